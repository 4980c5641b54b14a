package client

import (
	"cmp"
	"context"
	"crypto/pbkdf2"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// AccountMarks tell one account from another. Their JSON is part of the state format.
type AccountMarks struct {
	// ID is the platform's own, where it gives one. Users and Teams are then empty.
	ID string `json:"id,omitempty"`
	// Login is a short digest of the endpoint and a credential that opens only one account.
	Login string `json:"login,omitempty"`
	// Users and Teams are a few of the account's oldest. Any one of them proves it the same.
	Users []Witness `json:"users,omitempty"`
	Teams []Witness `json:"teams,omitempty"`
}

// Witness is an object that only one account has.
type Witness struct {
	ID string `json:"id"`
	// Digest is of its creation time, or else of its name, since some services count their IDs from 1.
	Digest string `json:"digest,omitempty"`
}

// IsZero reports whether there is nothing to go by.
func (m AccountMarks) IsZero() bool { return m.ID+m.Login == "" && len(m.Users)+len(m.Teams) == 0 }

// AccountMarks returns the marks of the account, for at most two requests in a run.
func (c *Client) AccountMarks(ctx context.Context) (m AccountMarks, err error) {
	if m.ID, err = c.accountID(ctx); err != nil {
		return m, err
	}
	if m.Login = c.loginDigest(); m.ID != "" {
		return m, nil
	}
	m.Users, err = c.userWitnesses.get(ctx)
	if err == nil && c.Platform.Has(driver.ListTeams) && !c.Platform.NamesAccount {
		m.Teams, err = c.teamWitnesses.get(ctx)
	}
	return m, err
}

// IsAccount reports whether the client is on the account that had these marks.
func (c *Client) IsAccount(ctx context.Context, earlier AccountMarks) (bool, error) {
	id, err := c.accountID(ctx)
	switch {
	case err != nil:
		return false, err
	case id != "" && earlier.ID != "":
		return id == earlier.ID, nil
	case earlier.Login != "" && earlier.Login == c.loginDigest():
		return true, nil
	case earlier.ID != "":
		return false, errors.New("the platform does not say which account these credentials are for, as it did for the last ones. " +
			"If it is the same, set allow_account_change = true on the provider for one apply")
	}
	found, err := c.userWitnesses.hasAny(ctx, earlier.Users)
	if !found && err == nil && c.Platform.Has(driver.ListTeams) {
		return c.teamWitnesses.hasAny(ctx, earlier.Teams)
	}
	return found, err
}

// accountID is "" where the platform does not say.
func (c *Client) accountID(ctx context.Context) (string, error) {
	if !c.Platform.NamesAccount {
		return "", nil
	}
	caller, err := c.Caller(ctx)
	return caller.AccountID, err
}

// digestLogin never uses a person's password. The digest is slow to compute, and too
// short to single out the credential.
func (c *Client) digestLogin(endpoint string) string {
	credential := c.settings(driver.BearerToken)
	if credential == "" && !slices.Contains(c.Platform.Login, driver.Password) {
		credential = strings.Join(driver.Rows(c.Platform.Login, c.settings), " ")
	}
	const rounds, size = 10_000, 4
	digest, err := pbkdf2.Key(sha256.New, credential, []byte("rbac account at "+endpoint), rounds, sha256.Size)
	if credential == "" || err != nil {
		return ""
	}
	return hex.EncodeToString(digest[:size])
}

// witnesses picks and recognises the witnesses of one collection.
type witnesses[T any, F filter[T]] struct {
	rows      *collection[T, F]
	createdAt func(T) time.Time
	// listFirstPage lists once.
	listFirstPage func(context.Context) (struct{}, error)

	mu     sync.Mutex
	picked []Witness
}

const mostWitnesses = 3

func newWitnesses[T any, F filter[T]](rows *collection[T, F], createdAt func(T) time.Time) *witnesses[T, F] {
	return &witnesses[T, F]{rows: rows, createdAt: createdAt, listFirstPage: driver.Once(func(ctx context.Context) (none struct{}, _ error) {
		// Credentials that cannot list may still manage what they can read.
		if err := rows.snapshot().fill(ctx, 1); isOutage(err) {
			return none, fmt.Errorf("list %ss: %w", rows.noun, err)
		}
		return none, nil
	})}
}

// get picks again only while there are too few, since every resource asks and a pick sorts all rows.
func (w *witnesses[T, F]) get(ctx context.Context) ([]Witness, error) {
	if _, err := w.listFirstPage(ctx); err != nil {
		return nil, err
	}
	w.mu.Lock()
	defer w.mu.Unlock()
	w.picked = slices.DeleteFunc(w.picked, func(witness Witness) bool {
		_, deleted := w.rows.deleted.Load(witness.ID)
		return deleted
	})
	if len(w.picked) < mostWitnesses {
		if more := w.oldest(w.rows.snapshot()); len(more) > len(w.picked) {
			w.picked = more
		}
	}
	return slices.Clone(w.picked), nil
}

func (w *witnesses[T, F]) oldest(s *snapshot[T]) []Witness {
	rows := s.rowsSoFar()
	slices.SortFunc(rows, func(a, b T) int {
		return cmp.Or(w.createdAt(a).Compare(w.createdAt(b)), cmp.Compare(w.rows.id(a), w.rows.id(b)))
	})
	return driver.Rows(rows[:min(len(rows), mostWitnesses)], w.witness)
}

func (w *witnesses[T, F]) witness(row T) Witness {
	id := w.rows.id(row)
	if generatedID.MatchString(id) {
		return Witness{ID: id}
	}
	trait := w.rows.name(row)
	if at := w.createdAt(row); !at.IsZero() {
		trait = fmt.Sprint(at.Unix())
	}
	digest := sha256.Sum256([]byte(trait))
	return Witness{ID: id, Digest: hex.EncodeToString(digest[:4])}
}

func (w *witnesses[T, F]) hasAny(ctx context.Context, earlier []Witness) (bool, error) {
	for _, witness := range earlier {
		row, err := w.rows.findByID(ctx, witness.ID)
		if err == nil && w.witness(row) == witness {
			return true, nil
		}
		if err != nil && !errors.Is(err, ErrGone) && !errors.Is(err, driver.ErrUnsupported) {
			return false, err
		}
	}
	return false, nil
}

func userCreatedAt(u access.User) time.Time { return u.CreatedAt }

func teamCreatedAt(t access.Team) time.Time { return t.CreatedAt }
