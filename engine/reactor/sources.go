package reactor

import (
	"github.com/panjf2000/gnet/v2/pkg/netpoll"
	"golang.org/x/sys/unix"
)

// source is whatever owns a descriptor. The poller reports only numbers, so a descriptor that was
// closed and reused within a batch can get a stale event: a source takes events as hints.
type source interface {
	ready(events uint32)
	Close()
}

func (l *Loop) register(fd int, s source) {
	if fd >= len(l.sources) {
		l.sources = append(l.sources, make([]source, fd+1-len(l.sources))...)
	}
	l.sources[fd] = s
}

func (l *Loop) sourceOf(event unix.EpollEvent) source {
	if int(event.Fd) < len(l.sources) {
		return l.sources[event.Fd]
	}
	return nil
}

// watchLevel reports fd for as long as it is readable, so that one batch a turn is enough.
func (l *Loop) watchLevel(fd int, s source) error {
	err := l.poller.AddRead(&netpoll.PollAttachment{FD: fd}, false)
	if err == nil {
		l.register(fd, s)
	}
	return err
}

// watchEdges reports fd to s whenever it becomes readable. It closes fd if it cannot.
func (l *Loop) watchEdges(fd int, s source) error {
	if err := l.poller.AddRead(&netpoll.PollAttachment{FD: fd}, true); err != nil {
		closeFD(fd)
		return err
	}
	l.register(fd, s)
	return nil
}

// forget closes a descriptor, which also takes it off the poller.
func (l *Loop) forget(fd int) {
	l.sources[fd] = nil
	closeFD(fd)
}
