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
type Store struct{ db *sql.DB }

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
		"?_txlock=immediate&_pragma=foreign_keys(1)&_pragma=busy_timeout(5000)&_pragma=synchronous(FULL)&_pragma=cache_size(-65536)")
	if err != nil {
		return nil, fmt.Errorf("open the database %s: %w", path, err)
	}
	db.SetMaxOpenConns(1)
	s := &Store{db: db}
	if err = s.Do(ctx, time.Time{}, migrate); err == nil {
		_, err = db.ExecContext(ctx, "PRAGMA journal_mode = WAL")
	}
	if err != nil {
		_ = db.Close()
		return nil, fmt.Errorf("open the database %s: %w", path, err)
	}
	return s, nil
}

func migrate(tx *Tx) error {
	var version, application, tables int
	err := tx.row(`SELECT user_version, application_id, (SELECT count(*) FROM sqlite_schema)
		FROM pragma_user_version, pragma_application_id`).Scan(&version, &application, &tables)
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
		if err := tx.exec(migrations[version] + stamp); err != nil {
			return fmt.Errorf("migrate to schema version %d: %w", version+1, err)
		}
	}
	return nil
}

// Close closes the database.
func (s *Store) Close() error { return s.db.Close() }

// Do runs fn in a transaction, which commits only if fn returns nil.
func (s *Store) Do(ctx context.Context, now time.Time, fn func(*Tx) error) error {
	// database/sql drops the connection of a cancelled transaction, and an
	// in-memory database would go with it.
	ctx = context.WithoutCancel(ctx)
	tx, err := s.db.BeginTx(ctx, nil)
	if err != nil {
		return err
	}
	defer tx.Rollback() //nolint:errcheck // fails only after a commit
	if err := fn(&Tx{ctx: ctx, tx: tx, Now: now.UTC().Truncate(time.Millisecond)}); err != nil {
		return err
	}
	return tx.Commit()
}
