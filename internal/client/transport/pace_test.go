package transport

import (
	"testing"
	"time"
)

func TestPacerStaysInsideARollingWindow(t *testing.T) {
	for _, limit := range []Rate{{100, time.Minute}, {500, time.Minute}, {50, time.Second}, {2, time.Minute}} {
		p, start, sent := newPacer(limit), time.Now(), 0
		for p.limiter.ReserveN(start, 1).DelayFrom(start) < limit.Per {
			sent++
		}
		if sent > limit.Requests || sent < limit.Requests-1 {
			t.Errorf("%d requests get through a window of %+v", sent, limit)
		}
	}
}

func TestBackoffGrowsWithJitter(t *testing.T) {
	policy := retryPolicy{firstWait: time.Second}
	for attempt, ceiling := range map[int]time.Duration{0: time.Second, 3: 8 * time.Second, 99: backoffCap * time.Second} {
		waits := map[time.Duration]bool{}
		for range 20 {
			wait := policy.backoff(attempt)
			if waits[wait] = true; wait < ceiling/2 || wait > ceiling {
				t.Errorf("attempt %d waits %v, want up to %v", attempt, wait, ceiling)
			}
		}
		if len(waits) < 10 {
			t.Errorf("attempt %d has only %d different waits", attempt, len(waits))
		}
	}
}
