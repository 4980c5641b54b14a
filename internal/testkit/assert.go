package testkit

import (
	"errors"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"
)

// Must stops the test on an error.
func Must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// Got unwraps a result: Got(f())(t) stops the test if f fails.
func Got[T any](v T, err error) func(testing.TB) T {
	return func(t testing.TB) T {
		t.Helper()
		Must(t, err)
		return v
	}
}

// Equal reports a difference. Nil and empty are the same.
func Equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if diff := cmp.Diff(want, got, cmpopts.EquateEmpty()); diff != "" {
		t.Errorf("%s (-want +got):\n%s", what, diff)
	}
}

// Fails reports an error that is not of the kind, or lacks a phrase.
func Fails(t testing.TB, err, kind error, phrases ...string) {
	t.Helper()
	if err == nil || kind != nil && !errors.Is(err, kind) {
		t.Errorf("got the error %v, want %v", err, kind)
		return
	}
	Says(t, err.Error(), phrases...)
}

// Says reports each phrase that text lacks, however its lines are wrapped.
func Says(t testing.TB, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if !strings.Contains(unwrap(text), unwrap(phrase)) {
			t.Errorf("want %q in:\n%s", phrase, text)
		}
	}
}

// Omits reports each phrase that text has.
func Omits(t testing.TB, text string, phrases ...string) {
	t.Helper()
	for _, phrase := range phrases {
		if i := strings.Index(unwrap(text), unwrap(phrase)); i >= 0 {
			t.Errorf("do not want %q in: ...%.400s", phrase, unwrap(text)[max(i-200, 0):])
		}
	}
}

func unwrap(text string) string { return strings.Join(strings.Fields(text), " ") }
