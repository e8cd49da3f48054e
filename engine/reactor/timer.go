package reactor

import (
	"math/bits"
	"os"
	"time"

	"golang.org/x/sys/unix"
)

const (
	tickLength = Instant(time.Millisecond)
	wheelSlots = 8192
	// Distant timers gather on multiples of coarseTicks, so that idle connections wake a loop rarely.
	coarseTicks = 512
)

// Timer runs a task on its loop at a deadline. Its zero value is a stopped timer.
//
// Moving a deadline further away, which every request does, only stores a number: the timer stays in
// its slot and is filed anew when the wheel gets there.
type Timer struct {
	next     *Timer
	link     **Timer // the pointer that points to this timer; nil when it is not on the wheel
	task     Task
	deadline Instant
	tick     int64
}

// Schedule makes t run task at deadline, in place of whatever it was set to.
func (l *Loop) Schedule(t *Timer, deadline Instant, task Task) {
	t.task, t.deadline = task, deadline
	if t.link == nil || tickOf(deadline) < t.tick {
		t.Stop()
		l.timers.file(t)
	}
}

// Stop cancels the timer.
func (t *Timer) Stop() {
	if t.link != nil {
		if *t.link = t.next; t.next != nil {
			t.next.link = t.link
		}
		t.next, t.link = nil, nil
	}
}

func tickOf(t Instant) int64 { return int64((t + tickLength - 1) / tickLength) }

// wheel is a timing wheel driven by a timerfd, since the poller waits without a timeout.
type wheel struct {
	loop *Loop
	fd   int
	// Every timer lies in (tick, tick+wheelSlots). The timerfd is set for armed, or 0.
	tick, armed int64
	slots       [wheelSlots]*Timer
	used        [wheelSlots / 64]uint64
}

func (w *wheel) open(l *Loop) error {
	fd, err := unix.TimerfdCreate(unix.CLOCK_MONOTONIC, unix.TFD_NONBLOCK|unix.TFD_CLOEXEC)
	if err != nil {
		return os.NewSyscallError("timerfd_create", err)
	}
	w.loop, w.fd = l, fd
	return l.watchEdges(fd, w)
}

func (w *wheel) Close() { w.loop.forget(w.fd) }

func (w *wheel) file(t *Timer) {
	if w.armed == 0 {
		w.tick = int64(w.loop.now / tickLength)
	}
	t.tick = min(max(tickOf(t.deadline), w.tick+1), w.tick+wheelSlots-1)
	if t.tick-w.tick > 2*coarseTicks {
		t.tick -= t.tick % coarseTicks
	}
	slot := t.tick % wheelSlots
	if t.next, t.link = w.slots[slot], &w.slots[slot]; t.next != nil {
		t.next.link = &t.next
	}
	w.slots[slot] = t
	w.used[slot/64] |= 1 << (slot % 64)
	if w.armed == 0 || t.tick < w.armed {
		w.arm(t.tick)
	}
}

func (w *wheel) arm(tick int64) {
	w.armed = tick
	wait := max(Instant(tick)*tickLength-Now(), 1)
	// This fails only for a bad descriptor or value, and neither can occur.
	_ = unix.TimerfdSettime(w.fd, 0, &unix.ItimerSpec{Value: unix.NsecToTimespec(int64(wait))}, nil)
}

// nextUsed returns the first tick after w.tick whose slot may hold a timer, or 0.
func (w *wheel) nextUsed() int64 {
	for tick := w.tick + 1; tick < w.tick+wheelSlots; tick += 64 - tick%64 {
		slot := tick % wheelSlots
		if word := w.used[slot/64] >> (slot % 64); word != 0 {
			return tick + int64(bits.TrailingZeros64(word))
		}
	}
	return 0
}

func (w *wheel) ready(uint32) {
	l := w.loop
	if w.armed == 0 {
		return
	}
	l.lag.Store(max(0, int64(l.now-Instant(w.armed)*tickLength)))
	current := int64(l.now / tickLength)
	next := w.nextUsed()
	for ; next != 0 && next <= current; next = w.nextUsed() {
		w.tick = next
		w.expire(next % wheelSlots)
	}
	w.tick, w.armed = current, 0
	if next != 0 {
		w.arm(next)
	}
}

func (w *wheel) expire(slot int64) {
	for t := w.slots[slot]; t != nil; t = w.slots[slot] {
		t.Stop()
		if t.deadline > w.loop.now {
			w.file(t)
		} else {
			t.task.Run()
		}
	}
	w.used[slot/64] &^= 1 << (slot % 64)
}
