// Package account holds the local server's rules: who may do what, and what
// must always be true of an account. It knows no HTTP.
package account

import (
	"context"
	"errors"
	"time"

	"github.com/google/uuid"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
)

// The permissions that routes ask for.
const (
	Read  = "iam:read"
	Write = "iam:write"
	Admin = "iam:admin"
)

// The names of the built-in roles.
const (
	OwnerRole  = "owner"
	AdminRole  = "admin"
	EditorRole = "editor"
	ViewerRole = "viewer"
)

// OwnerEmail is the owner of a new account.
const OwnerEmail = "owner@example.com"

// Account is one organisation in one store.
type Account struct {
	store     *store.Store
	now       func() time.Time
	inviteTTL time.Duration

	id      string
	builtIn map[string]string // role name to ID; built-in roles never change
}

// BuiltInRoles returns the roles that every account has, without their IDs.
func BuiltInRoles() []access.Role {
	return []access.Role{
		{Name: OwnerRole, Description: "Everything, and passing on ownership", Permissions: []string{access.FullAccess}},
		{Name: AdminRole, Description: "Everything", Permissions: []string{access.FullAccess}},
		{Name: EditorRole, Description: "Creates and edits users, teams and keys", Permissions: []string{Read, Write}},
		{Name: ViewerRole, Description: "Reads users, roles, teams and keys", Permissions: []string{Read}},
	}
}

// Open prepares the account in a store, creating it if the store is empty.
// extraRoles are built-in roles that a platform has beyond the usual four.
func Open(ctx context.Context, s *store.Store, now func() time.Time, inviteTTL time.Duration, extraRoles []access.Role) (*Account, error) {
	a := &Account{store: s, now: now, inviteTTL: inviteTTL, builtIn: map[string]string{}}
	roles := append(BuiltInRoles(), extraRoles...)
	err := s.Do(ctx, now(), func(tx *store.Tx) error {
		for _, role := range roles {
			if err := a.ensureRole(tx, role); err != nil {
				return err
			}
		}
		settings, err := tx.Settings()
		if !errors.Is(err, store.ErrNotFound) {
			a.id = settings.ID
			return err
		}
		a.id = uuid.NewString()
		return errors.Join(tx.SaveSettings(store.Settings{ID: a.id}), tx.SaveUser(access.User{
			ID: uuid.NewString(), Type: access.Person, Email: OwnerEmail, Name: "Owner", EmailVerified: true,
			RoleIDs: []string{a.builtIn[OwnerRole]}, CreatedAt: tx.Now, UpdatedAt: tx.Now, JoinedAt: tx.Now,
		}))
	})
	return a, err
}

func (a *Account) ensureRole(tx *store.Tx, role access.Role) error {
	stored, err := tx.RoleByName(role.Name)
	if errors.Is(err, store.ErrNotFound) {
		role.ID, role.BuiltIn, role.CreatedAt = uuid.NewString(), true, tx.Now
		stored, err = role, tx.SaveRole(role)
	}
	a.builtIn[role.Name] = stored.ID
	return err
}

// ID returns the account's ID.
func (a *Account) ID() string { return a.id }

// BuiltIn returns the ID of the built-in role with this name, or "".
func (a *Account) BuiltIn(name string) string { return a.builtIn[name] }

// Do runs fn in one transaction, with nobody signed in.
func (a *Account) Do(ctx context.Context, fn func(*Session) error) error {
	return a.store.Do(ctx, a.now(), func(tx *store.Tx) error { return fn(&Session{Account: a, tx: tx}) })
}
