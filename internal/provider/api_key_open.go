package provider

import (
	"context"
	"fmt"
	"maps"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// openKeys holds the ephemeral keys that have not been revoked. Terraform does not
// close a key if something that uses it fails, so the provider does before it exits.
type openKeys struct {
	mu      sync.Mutex
	clients map[string]*client.Client
}

func (o *openKeys) add(id string, c *client.Client) {
	o.mu.Lock()
	defer o.mu.Unlock()
	if o.clients == nil {
		o.clients = map[string]*client.Client{}
	}
	o.clients[id] = c
}

func (o *openKeys) revoke(ctx context.Context, id string, c *client.Client) error {
	if err := c.DeleteKey(ctx, client.Ref{ID: id}); err != nil {
		return err
	}
	o.mu.Lock()
	defer o.mu.Unlock()
	delete(o.clients, id)
	return nil
}

// revokeAll sends every request at once, since Terraform kills a provider two seconds
// after it has told it to stop.
func (o *openKeys) revokeAll() error {
	ctx, cancel := context.WithTimeout(context.Background(), 10*time.Second)
	defer cancel()
	o.mu.Lock()
	left := maps.Clone(o.clients)
	o.mu.Unlock()
	var group errgroup.Group
	for id, c := range left {
		group.Go(func() error {
			if err := o.revoke(ctx, id, c); err != nil {
				return fmt.Errorf("revoke the ephemeral API key %s: %w", id, err)
			}
			return nil
		})
	}
	return group.Wait()
}
