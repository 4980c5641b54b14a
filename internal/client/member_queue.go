package client

import (
	"context"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

const (
	defaultGather = 100 * time.Millisecond
	// fullRound is Terraform's default parallelism: with this many writes waiting,
	// no more are likely to come.
	fullRound = 10
	// slowRound is how long a round may hold up the next one.
	slowRound = 2 * time.Second
)

// memberQueue lets concurrent membership writes share requests. Terraform hands
// them over one by one, a few milliseconds apart, so the queue works in rounds: it
// gathers until they stop coming, and sends one batch for each team.
type memberQueue struct {
	gather time.Duration
	send   func(context.Context, memberWrite, []string) memberErrors
	// arrived wakes the goroutine that gathers.
	arrived chan struct{}

	mu      sync.Mutex
	waiting []*queuedMember
	running bool
}

type queuedMember struct {
	ctx    context.Context
	write  memberWrite
	userID string
	result chan error
}

func newMemberQueue(gather time.Duration, send func(context.Context, memberWrite, []string) memberErrors) *memberQueue {
	return &memberQueue{gather: gather, send: send, arrived: make(chan struct{}, 1)}
}

// write queues one user, and returns their own result.
func (q *memberQueue) write(ctx context.Context, w memberWrite, userID string) error {
	m := &queuedMember{ctx, w, userID, make(chan error, 1)}
	q.mu.Lock()
	q.waiting = append(q.waiting, m)
	if !q.running {
		q.running = true
		go q.run()
	}
	q.mu.Unlock()
	select {
	case q.arrived <- struct{}{}:
	default:
	}
	stop := context.AfterFunc(ctx, func() { q.withdraw(m) })
	defer stop()
	return <-m.result
}

// withdraw ends a cancelled write that has not been sent. One that has waits for
// its batch, so that the caller learns whether it may have taken effect.
func (q *memberQueue) withdraw(m *queuedMember) {
	q.mu.Lock()
	defer q.mu.Unlock()
	if i := slices.Index(q.waiting, m); i >= 0 {
		q.waiting = slices.Delete(q.waiting, i, i+1)
		m.result <- m.ctx.Err()
	}
}

func (q *memberQueue) run() {
	for round := q.nextRound(); len(round) > 0; round = q.nextRound() {
		batches := map[memberWrite][]*queuedMember{}
		for _, m := range round {
			batches[m.write] = append(batches[m.write], m)
		}
		var sending sync.WaitGroup
		for w, members := range batches {
			for batch := range slices.Chunk(members, driver.PageSize) {
				sending.Go(func() { q.sendBatch(w, batch) })
			}
		}
		// Starting the next round as each batch ends would split the workers into
		// ever smaller groups.
		ctx, done := context.WithTimeout(context.Background(), slowRound)
		go func() {
			sending.Wait()
			done()
		}()
		<-ctx.Done()
	}
}

// nextRound takes the waiting writes once no more are coming. If there are none,
// the queue stops running.
func (q *memberQueue) nextRound() []*queuedMember {
	for quiet := false; ; {
		q.mu.Lock()
		if round := q.waiting; quiet || len(round) >= fullRound {
			q.waiting, q.running = nil, len(round) > 0
			q.mu.Unlock()
			return round
		}
		q.mu.Unlock()
		select {
		case <-q.arrived:
		case <-time.After(q.gather):
			quiet = true
		}
	}
}

// sendBatch goes on for as long as any of its callers wants the result.
func (q *memberQueue) sendBatch(w memberWrite, batch []*queuedMember) {
	ctx, cancel := context.WithCancel(context.WithoutCancel(batch[0].ctx))
	defer cancel()
	var cancelled atomic.Int64
	var userIDs []string
	for _, m := range batch {
		userIDs = append(userIDs, m.userID)
		stop := context.AfterFunc(m.ctx, func() {
			if cancelled.Add(1) == int64(len(batch)) {
				cancel()
			}
		})
		defer stop()
	}
	failed := q.send(ctx, w, access.Set(userIDs...))
	for _, m := range batch {
		m.result <- failed[m.userID]
	}
}
