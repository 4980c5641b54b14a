package main

import (
	"slices"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestProgressMovesWithEachRequestAndIsCleared(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	var lines []string
	m := &meter{show: func(line string) { lines = append(lines, line) }}
	c := Got(world{getenv: a.Getenv}.connectWith(client.Options{Log: m.count}))(t)
	Got(c.ReadAccountWithProgress(t.Context(), m.begin))(t)
	m.begin("")
	Equal(t, "the first lines and the last", slices.Concat(lines[:2], lines[len(lines)-1:]), []string{"Reading users (requests: 0)", "Reading users (requests: 1)", ""})
}
