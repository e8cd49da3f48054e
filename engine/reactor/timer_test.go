package reactor_test

import (
	"math/rand/v2"
	"testing"
	"time"

	"go.uber.org/goleak"

	"github.com/gannet-gateway/gannet/engine/reactor"
)

func TestTimersFireOnceAndNeverEarly(t *testing.T) {
	defer goleak.VerifyNone(t)
	loop, err := reactor.Start(0, 0)
	if err != nil {
		t.Fatal(err)
	}
	defer loop.Stop()
	const count = 300
	random := rand.New(rand.NewPCG(5, 6))
	timers, fired := make([]reactor.Timer, count), make(chan int, 2*count)
	loop.Call(func() {
		for i := range timers {
			// Moving a timer nearer and further, and past the span of the wheel, takes each of its paths.
			for _, limit := range []time.Duration{time.Minute, 20 * time.Millisecond, 1300 * time.Millisecond}[:2+i%2] {
				deadline := loop.Now().Add(time.Duration(random.Int64N(int64(limit))))
				loop.Schedule(&timers[i], deadline, reactor.TaskFunc(func() {
					if reactor.Now() < deadline {
						t.Errorf("timer %d fired early", i)
					}
					fired <- i
				}))
			}
			if i%3 == 0 {
				timers[i].Stop()
			}
		}
	})
	seen := map[int]bool{}
	for len(seen) < count*2/3 {
		select {
		case i := <-fired:
			if seen[i] || i%3 == 0 {
				t.Fatalf("timer %d fired again, or after it was stopped", i)
			}
			seen[i] = true
		case <-time.After(30 * time.Second):
			t.Fatalf("only %d timers fired", len(seen))
		}
	}
}
