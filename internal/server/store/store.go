// Package store keeps one account in SQLite. It knows rows and constraints;
// the rules are in package account.
package store

import (
	"context"
	"database/sql"
	_ "embed" // for the schema
	"errors"
	"fmt"
	"net/url"
	"os"
	"sync"
	"time"

	_ "modernc.org/sqlite" // registers the driver
)

// InMemory is the path of a database that lasts until Close.
const InMemory = ":memory:"

// applicationID spells "rbac". It marks a file as ours.
const applicationID = 0x72626163

//go:embed schema_1.sql
var schema1 string

// migrations[n] takes a database from version n to n+1. A released entry never
// changes.
var migrations = []string{schema1}

// ErrNotFound is returned by every look-up of a single row.
var ErrNotFound = errors.New("no such row")

// Store is an open database.
type Store struct {
	db *sql.DB

	// mu lets one transaction run at a time, on the one connection.
	mu   sync.Mutex
	conn *sql.Conn
	// prepared saves parsing, which is most of the cost of a small query.
	prepared map[string]*sql.Stmt
}

// Open opens or creates the database at path and brings its schema up to date.
func Open(ctx context.Context, path string) (*Store, error) {
	if path != InMemory {
		// SQLite would create the file readable by everyone.
		f, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o600)
		if err != nil {
			return nil, fmt.Errorf("open the database: %w", err)
		}
		_ = f.Close()
	}
	// With synchronous=FULL a commit is on disk before the reply goes out.
	db, err := sql.Open("sqlite", "file:"+url.PathEscape(path)+
		"?_pragma=foreign_keys(1)&_pragma=busy_timeout(5000)&_pragma=synchronous(FULL)&_pragma=cache_size(-65536)")
	if err != nil {
		return nil, fmt.Errorf("open the database %s: %w", path, err)
	}
	s := &Store{db: db, prepared: map[string]*sql.Stmt{}}
	if s.conn, err = db.Conn(ctx); err == nil {
		err = s.Do(ctx, time.Time{}, migrate)
	}
	if err == nil {
		_, err = s.conn.ExecContext(ctx, "PRAGMA journal_mode = WAL")
	}
	if err != nil {
		_ = s.Close()
		return nil, fmt.Errorf("open the database %s: %w", path, err)
	}
	return s, nil
}

func migrate(tx *Tx) error {
	var version, application, tables int
	err := tx.scan([]any{&version, &application, &tables},
		"SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema) FROM pragma_user_version, pragma_application_id")
	switch {
	case err != nil:
		return err
	case tables > 0 && application != applicationID:
		return errors.New("it belongs to another program")
	case version > len(migrations):
		return fmt.Errorf("its schema version is %d and this rbacctl reads up to %d: upgrade rbacctl", version, len(migrations))
	}
	for ; version < len(migrations); version++ {
		stamp := fmt.Sprintf("PRAGMA user_version = %d; PRAGMA application_id = %d;", version+1, applicationID)
		if _, err := tx.store.conn.ExecContext(tx.ctx, migrations[version]+stamp); err != nil {
			return fmt.Errorf("migrate to schema version %d: %w", version+1, err)
		}
	}
	return nil
}

// Close closes the database.
func (s *Store) Close() (err error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	for _, stmt := range s.prepared {
		err = errors.Join(err, stmt.Close())
	}
	if s.conn != nil {
		err = errors.Join(err, s.conn.Close())
	}
	return errors.Join(err, s.db.Close())
}

// Do runs fn in a transaction, which commits only if fn returns nil.
func (s *Store) Do(ctx context.Context, now time.Time, fn func(*Tx) error) error {
	s.mu.Lock()
	defer s.mu.Unlock()
	// An interrupted statement would leave the transaction in doubt, and each is short.
	tx := &Tx{ctx: context.WithoutCancel(ctx), store: s, Now: now.UTC().Truncate(time.Millisecond)}
	if err := tx.exec("BEGIN IMMEDIATE"); err != nil {
		return err
	}
	committed := false
	defer func() {
		if !committed {
			_ = tx.exec("ROLLBACK") // fails only if SQLite has rolled back already
		}
	}()
	if err := fn(tx); err != nil {
		return err
	}
	err := tx.exec("COMMIT")
	committed = err == nil
	return err
}
