package store

import (
	"context"
	"database/sql"
	"database/sql/driver"
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"
)

// Tx is a transaction, and the one instant at which everything in it happens.
type Tx struct {
	Now time.Time

	ctx   context.Context
	store *Store
}

// Window is a part of a list. A zero Limit means all of it.
type Window struct{ Limit, Offset int }

// Slice returns the window's part of rows.
func Slice[T any](rows []T, w Window) []T {
	rows = rows[min(w.Offset, len(rows)):]
	if w.Limit > 0 {
		rows = rows[:min(w.Limit, len(rows))]
	}
	return rows
}

// prepare takes only text of our own, so the cache stays small. Users' text is
// always an argument.
func (t *Tx) prepare(text string) (*sql.Stmt, error) {
	if stmt := t.store.prepared[text]; stmt != nil {
		return stmt, nil
	}
	stmt, err := t.store.conn.PrepareContext(t.ctx, text)
	if err == nil {
		t.store.prepared[text] = stmt
	}
	return stmt, err
}

func (t *Tx) exec(text string, args ...any) error {
	stmt, err := t.prepare(text)
	if err == nil {
		_, err = stmt.ExecContext(t.ctx, args...)
	}
	return err
}

// scan reads the one row of a query.
func (t *Tx) scan(targets []any, text string, args ...any) error {
	_, err := first(query(t, func(*struct{}) []any { return targets }, text, args...))
	return err
}

// column pairs a column with the field that is written to it.
type column struct {
	name  string
	value any
}

// upsert inserts the row, or updates the one with the same id.
func (t *Tx) upsert(table string, columns ...column) error {
	var names, updates []string
	var values []any
	for _, c := range columns {
		names, values = append(names, c.name), append(values, c.value)
		if c.name != "id" {
			updates = append(updates, c.name+" = excluded."+c.name)
		}
	}
	return t.exec(fmt.Sprintf("INSERT INTO %s (%s) VALUES (?%s) ON CONFLICT (id) DO UPDATE SET %s",
		table, strings.Join(names, ", "), strings.Repeat(", ?", len(names)-1), strings.Join(updates, ", ")), values...)
}

// link makes ids the only values of column that the owner has in a join table.
func (t *Tx) link(table, ownerColumn, owner, column string, ids []string) error {
	if err := t.exec(fmt.Sprintf("DELETE FROM %s WHERE %s = ?", table, ownerColumn), owner); err != nil || len(ids) == 0 {
		return err
	}
	return t.exec(fmt.Sprintf("INSERT INTO %s (%s, %s) SELECT DISTINCT ?, value FROM json_each(?)", table, ownerColumn, column),
		owner, asJSON(&ids))
}

// query reads rows into the fields that targets picks.
func query[T any](t *Tx, targets func(*T) []any, text string, args ...any) ([]T, error) {
	stmt, err := t.prepare(text)
	if err != nil {
		return nil, err
	}
	rows, err := stmt.QueryContext(t.ctx, args...)
	if err != nil {
		return nil, err
	}
	defer rows.Close() //nolint:errcheck // rows.Err reports it
	out := []T{}
	for rows.Next() {
		var v T
		if err := rows.Scan(targets(&v)...); err != nil {
			return nil, err
		}
		out = append(out, v)
	}
	return out, rows.Err()
}

func first[T any](rows []T, err error) (v T, _ error) {
	if err != nil {
		return v, err
	}
	if len(rows) == 0 {
		return v, ErrNotFound
	}
	return rows[0], nil
}

func orNull(s string) sql.NullString { return sql.NullString{String: s, Valid: s != ""} }

// millis stores a time as Unix milliseconds, and the zero time as 0.
type millis struct{ t *time.Time }

func (m millis) Value() (driver.Value, error) {
	if m.t.IsZero() {
		return int64(0), nil
	}
	return m.t.UnixMilli(), nil
}

func (m millis) Scan(src any) error {
	n, ok := src.(int64)
	if !ok {
		return errors.New("a time column holds no integer")
	}
	if n != 0 {
		*m.t = time.UnixMilli(n).UTC()
	}
	return nil
}

// jsonColumn stores a list or a map as JSON text.
type jsonColumn[T any] struct{ v *T }

func asJSON[T any](v *T) jsonColumn[T] { return jsonColumn[T]{v} }

func (j jsonColumn[T]) Value() (driver.Value, error) {
	text, err := json.Marshal(j.v)
	return string(text), err
}

func (j jsonColumn[T]) Scan(src any) error {
	text, ok := src.(string)
	if !ok {
		return errors.New("a JSON column holds no text")
	}
	return json.Unmarshal([]byte(text), j.v)
}
