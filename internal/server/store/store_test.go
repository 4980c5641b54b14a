package store_test

import (
	"database/sql"
	"errors"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/server/store"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestOpenRefusesWhatIsNotOurs(t *testing.T) {
	for cause, statement := range map[string]string{
		"another program": "CREATE TABLE notes (text)",
		"upgrade rbacctl": "CREATE TABLE later (x); PRAGMA application_id = 0x72626163; PRAGMA user_version = 99",
		"not a database":  "",
	} {
		path := filepath.Join(t.TempDir(), "other.db")
		if statement == "" {
			Must(t, os.WriteFile(path, []byte("someone's notes, long enough to look like a header, and more"), 0o600))
		} else {
			db := Got(sql.Open("sqlite", path))(t)
			Got(db.ExecContext(t.Context(), statement))(t)
			Must(t, db.Close())
		}
		before := Got(os.ReadFile(path))(t)
		_, err := store.Open(t.Context(), path)
		Fails(t, err, nil, cause)
		Equal(t, "the file", Got(os.ReadFile(path))(t), before)
	}
}

func TestConstraintsHoldAndFailuresRollBack(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a b?#%.db")
	s := Got(store.Open(t.Context(), path))(t)
	defer s.Close() //nolint:errcheck // nothing is pending
	do := func(fn func(*store.Tx) error) error { return s.Do(t.Context(), time.Now(), fn) }
	kim := access.User{ID: "kim", Type: access.Person, Email: "kim@example.com", RoleIDs: []string{"r"}}
	Must(t, do(func(tx *store.Tx) error {
		return errors.Join(tx.SaveRole(access.Role{ID: "r", Name: "r"}), tx.SaveUser(kim))
	}))

	for cause, write := range map[string]func(*store.Tx) error{
		"UNIQUE": func(tx *store.Tx) error {
			return tx.SaveUser(access.User{ID: "b", Type: access.Person, Email: kim.Email})
		},
		"FOREIGN KEY": func(tx *store.Tx) error { return tx.DeleteRole("r") },
		"CHECK":       func(tx *store.Tx) error { return tx.SaveKey(store.Key{Key: access.Key{ID: "ownerless"}}) },
	} {
		Fails(t, do(func(tx *store.Tx) error { return errors.Join(tx.SaveTeam(access.Team{ID: "t", Name: "t"}), write(tx)) }), nil, cause)
	}
	Must(t, do(func(tx *store.Tx) error {
		Equal(t, "teams from failed transactions", len(Got(tx.Teams())(t)), 0)
		return nil
	}))
	if info := Got(os.Stat(path))(t); info.Size() == 0 || info.Mode().Perm() != 0o600 {
		t.Errorf("the file has %d bytes and mode %v", info.Size(), info.Mode())
	}
}
