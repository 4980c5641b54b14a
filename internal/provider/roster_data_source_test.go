package provider_test

import (
	"fmt"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// readRoster returns each value that is not null, by its path. A set is its sorted elements.
func readRoster(t *testing.T, a *Account, csv string, teams ...string) (map[string][]string, Outcome) {
	t.Helper()
	file := filepath.Join(t.TempDir(), "people.csv")
	Must(t, os.WriteFile(file, []byte(csv), 0o600))
	config := Texts("path", file)
	if teams != nil {
		config["teams"] = TextSet(teams...)
	}
	state, outcome := a.Protocol().ReadData("rbac_roster", config)
	flat := map[string][]string{}
	var add func(at string, v tftypes.Value)
	add = func(at string, v tftypes.Value) {
		var (
			text  string
			flag  bool
			set   []tftypes.Value
			parts map[string]tftypes.Value
		)
		switch {
		case v.IsNull():
		case v.As(&text) == nil:
			flat[at] = access.With(flat[at], text)
		case v.As(&flag) == nil:
			flat[at] = []string{fmt.Sprint(flag)}
		case v.As(&set) == nil:
			flat[at] = []string{}
			for _, element := range set {
				add(at, element)
			}
		case v.As(&parts) == nil:
			for name, part := range parts {
				add(at+" "+name, part)
			}
		}
	}
	if outcome.Errors == "" {
		add("people", state["people"])
		add("members", state["members"])
	}
	return flat, outcome
}

func TestARosterHoldsWhatThePlatformCan(t *testing.T) {
	t.Parallel()
	const csv = "email,name,external_id,teams,roles,status,Desk\nA@x.example,Ann,7,OPS,viewer,,4\nb@x.example,,,ops,viewer,active,\nc@x.example,,,ops,admin,left,\n"
	type values = map[string][]string
	for platform, want := range map[string]values{
		"native": {
			"people a@x.example name": {"Ann"}, "people a@x.example teams": {"Ops"}, "people a@x.example roles": {"viewer"}, "people a@x.example extra desk": {"4"},
			"people b@x.example teams": {"Ops"}, "people b@x.example roles": {"viewer"}, "people b@x.example enabled": {"true"},
			"people c@x.example teams": {}, "people c@x.example roles": {}, "people c@x.example enabled": {"false"},
			"members Ops": {"a@x.example", "b@x.example"}, "members empty": {},
		},
		"scim": {
			"people a@x.example name": {"Ann"}, "people a@x.example teams": {"Ops"}, "people a@x.example external_id": {"7"}, "people a@x.example extra desk": {"4"},
			"people b@x.example teams": {"Ops"}, "people b@x.example enabled": {"true"},
			"people c@x.example teams": {}, "people c@x.example enabled": {"false"},
			"members Ops": {"a@x.example", "b@x.example"}, "members empty": {},
		},
		"datafly": {"people a@x.example roles": {"viewer"}, "people a@x.example extra desk": {"4"}, "people b@x.example roles": {"viewer"}},
	} {
		a := Start(t, platform)
		got, outcome := readRoster(t, a, csv, "Ops", "empty")
		Equal(t, platform, got, want)
		Equal(t, "diagnostics and requests", []any{outcome, a.Proxy.Count("")}, []any{Outcome{}, 0})
	}
}

func TestARosterLeavesAbsentColumnsUnmanaged(t *testing.T) {
	got, outcome := readRoster(t, native(t), "email,status,Rolse\na@x.example,left,\n")
	Equal(t, "what is not null", got, map[string][]string{"people a@x.example enabled": {"false"}})
	Says(t, outcome.Warnings, `people.csv:1: the column "Rolse" has no effect: did you mean "roles"?`)
}

func TestARosterWarnsOfAccessThatEndsAndThenLeavesItOut(t *testing.T) {
	a := native(t)
	last := a.Clock.Now().UTC().Add(3 * day).Format(time.DateOnly)
	csv := "email,teams\na@x.example,oncall until " + last
	got, outcome := readRoster(t, a, csv)
	Equal(t, "before", got["members oncall"], []string{"a@x.example"})
	Says(t, outcome.Warnings, "Access ends within a week", `people.csv:2: a@x.example leaves the team "oncall" after `+last)

	a.Clock.Advance(4 * day)
	got, outcome = readRoster(t, a, csv)
	Equal(t, "after", []any{got, outcome}, []any{map[string][]string{"members oncall": {}, "people a@x.example teams": {}}, Outcome{}})
}

func TestARosterNamesEveryProblem(t *testing.T) {
	t.Parallel()
	_, outcome := readRoster(t, Start(t, "datafly"), "email,roles,teams\na@x.example,admin until 2031-01-02,\nb@x.example,viewer,opps\n", "ops")
	Says(t, outcome.Errors, `people.csv:2: "a@x.example" needs a role that does not end`, `people.csv:3: the team "opps"`, `did you mean "ops"?`)
}
