package main

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"syscall"
	"time"
)

// The proxy has one core to itself; the client and the origin share the other.
const (
	proxyCore = "1"
	loadCore  = "0"
	anyCore   = "0,1"

	startLimit = time.Minute
)

func pinned(ctx context.Context, cores string, words ...string) *exec.Cmd {
	if _, err := exec.LookPath(words[0]); err != nil {
		words[0] = filepath.Join("/usr/sbin", words[0])
	}
	command := exec.CommandContext(ctx, "taskset", append([]string{"-c", cores}, words...)...)
	command.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	command.Cancel = func() error { return syscall.Kill(-command.Process.Pid, syscall.SIGKILL) }
	return command
}

// server is a program that runs until stop.
type server struct {
	pid  int
	stop func()
}

// startServer returns once the program accepts on readyPort. Its output goes to logPath.
func startServer(ctx context.Context, cores, logPath string, readyPort int, words ...string) (*server, error) {
	log, err := os.Create(logPath)
	if err != nil {
		return nil, err
	}
	ctx, cancel := context.WithCancel(ctx)
	command := pinned(ctx, cores, words...)
	command.Stdout, command.Stderr = log, log
	if err := errors.Join(command.Start(), log.Close()); err != nil {
		cancel()
		return nil, err
	}
	exited := make(chan struct{})
	go func() {
		_ = command.Wait() // it is killed, or its log says why it ended
		cancel()
		close(exited)
	}()
	s := &server{command.Process.Pid, func() { cancel(); <-exited }}
	for began := time.Now(); ctx.Err() == nil && time.Since(began) < startLimit; time.Sleep(2 * time.Millisecond) {
		if conn, err := net.Dial("tcp", address(readyPort)); err == nil {
			return s, conn.Close()
		}
	}
	s.stop()
	printed, _ := os.ReadFile(logPath)
	return nil, fmt.Errorf("%s did not start (make bench-deps installs what is needed): %s", words[0], bytes.TrimSpace(printed))
}

func address(port int) string { return "127.0.0.1:" + strconv.Itoa(port) }

// nextPort lies below the range from which the system gives ports to clients and to listeners on port 0,
// any of which could take one between the look and its use.
var nextPort = 20000

// freePorts returns distinct ports that were free a moment ago.
func freePorts(targets ...*int) error {
	for ; len(targets) > 0; nextPort++ {
		listener, err := net.Listen("tcp", address(nextPort))
		if errors.Is(err, syscall.EADDRINUSE) {
			continue
		} else if err != nil {
			return err
		}
		*targets[0], targets = nextPort, targets[1:]
		if err := listener.Close(); err != nil {
			return err
		}
	}
	return nil
}

// family returns the server's process and its children, which are nginx's workers.
func (s *server) family() []string {
	pid := strconv.Itoa(s.pid)
	all := []string{pid}
	stats, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range stats {
		stat, _ := os.ReadFile(path)
		if fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:])); len(fields) > 1 && fields[1] == pid {
			all = append(all, filepath.Base(filepath.Dir(path)))
		}
	}
	return all
}

// cpuTime sums the scheduler's exact figure for every thread, in the kernel and out.
func (s *server) cpuTime() (total time.Duration) {
	for _, pid := range s.family() {
		threads, _ := filepath.Glob("/proc/" + pid + "/task/*/schedstat")
		for _, path := range threads {
			total += time.Duration(numberIn(path, `^(\d+)`))
		}
	}
	return total
}

// memory returns the resident bytes that a field of /proc/PID/status counts.
func (s *server) memory(field string) (total int64) {
	for _, pid := range s.family() {
		total += numberIn("/proc/"+pid+"/status", field+`:\s*(\d+)`) << 10
	}
	return total
}

func numberIn(path, pattern string) int64 {
	content, _ := os.ReadFile(path)
	found := regexp.MustCompile(pattern).FindSubmatch(content)
	if found == nil { // the thread has just ended
		return 0
	}
	n, _ := strconv.ParseInt(string(found[1]), 10, 64)
	return n
}
