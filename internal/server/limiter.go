package server

import (
	"sync"
	"time"
)

// rateLimiter counts requests in a rolling minute, as the vendors do.
type rateLimiter struct {
	perMinute int

	mu     sync.Mutex
	recent []time.Time
}

// take admits a request, or returns how long it has to wait.
func (l *rateLimiter) take(now time.Time) time.Duration {
	if l.perMinute <= 0 {
		return 0
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	for len(l.recent) > 0 && now.Sub(l.recent[0]) >= time.Minute {
		l.recent = l.recent[1:]
	}
	if len(l.recent) >= l.perMinute {
		return l.recent[0].Add(time.Minute).Sub(now)
	}
	l.recent = append(l.recent, now)
	return 0
}
