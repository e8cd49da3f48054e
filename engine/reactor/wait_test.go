package reactor

import (
	"sync"
	"testing"
)

func TestEveryPostedTaskRunsInOrderFromTheFirstMoment(t *testing.T) {
	const posters, tasks = 4, 200
	for range 50 {
		loop, err := Start(0, 0)
		if err != nil {
			t.Fatal(err)
		}
		var done [posters]int
		var all sync.WaitGroup
		for poster := range posters {
			all.Go(func() {
				for i := range tasks {
					run := loop.Call
					if i%3 > 0 {
						run = func(fn func()) { loop.Post(fn) }
					}
					run(func() {
						if done[poster] == i {
							done[poster]++
						}
					})
				}
			})
		}
		all.Wait()
		if loop.Stop(); done != [posters]int{tasks, tasks, tasks, tasks} {
			t.Fatalf("tasks done in order: %v", done)
		}
	}
}
