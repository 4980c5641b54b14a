package access_test

import (
	"slices"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

func directory() access.Directory {
	return access.NewDirectory(
		[]access.Role{
			{ID: "r-read", Name: "reader", Permissions: []string{"billing:read", "logs:read"}},
			{ID: "r-bill", Name: "billing", Permissions: []string{"billing:*"}},
			{ID: "r-all", Name: "admin", Permissions: []string{"*:*"}},
			{ID: "r-none", Name: "empty"},
		},
		[]access.Team{{ID: "t-fin", Name: "finance", RoleIDs: []string{"r-bill"}}, {ID: "t-bare", Name: "bare"}},
		[]string{"home:read"},
	)
}

func TestResolve(t *testing.T) {
	for name, tc := range map[string]struct {
		user                  access.User
		want, allows, refuses []string
	}{
		"defaults without a role":            {user: access.User{TeamIDs: []string{"t-bare"}}, want: []string{"home:read"}},
		"an empty role ends the defaults":    {user: access.User{RoleIDs: []string{"r-none"}}},
		"a team's role ends the defaults":    {user: access.User{TeamIDs: []string{"t-fin"}}, want: []string{"billing:*"}, allows: []string{"billing:pay"}, refuses: []string{"billings:pay", "*:*"}},
		"a disabled user may do nothing":     {user: access.User{RoleIDs: []string{"r-all"}, Status: access.Disabled}, refuses: []string{"a:b"}},
		"roles and teams add up":             {user: access.User{RoleIDs: []string{"r-read"}, TeamIDs: []string{"t-fin"}}, want: []string{"billing:*", "billing:read", "logs:read"}},
		"a wide denial removes a grant":      {user: access.User{RoleIDs: []string{"r-read"}, Overrides: map[string]bool{"billing:*": false}}, want: []string{"logs:read"}},
		"a narrow denial is an exception":    {user: access.User{TeamIDs: []string{"t-fin"}, Overrides: map[string]bool{"billing:pay": false}}, want: []string{"billing:*"}, allows: []string{"billing:read"}, refuses: []string{"billing:pay", "billing:*"}},
		"the most specific override decides": {user: access.User{RoleIDs: []string{"r-all"}, Overrides: map[string]bool{"*:*": false, "a:*": true, "a:x": false}}, want: []string{"a:*"}, allows: []string{"a:y"}, refuses: []string{"a:x", "b:y"}},
	} {
		t.Run(name, func(t *testing.T) {
			e := directory().Resolve(tc.user)
			if diff := cmp.Diff(tc.want, e.Permissions(), cmpopts.EquateEmpty()); diff != "" {
				t.Error(diff)
			}
			for _, p := range slices.Concat(tc.allows, tc.refuses) {
				if got := e.Allows(p); got != slices.Contains(tc.allows, p) {
					t.Errorf("Allows(%s) = %v", p, got)
				}
			}
		})
	}
}

func TestSourcesComeStrongestFirst(t *testing.T) {
	d := directory()
	e := d.Resolve(access.User{RoleIDs: []string{"r-bill", "r-gone"}, TeamIDs: []string{"t-fin", "t-gone"}, Overrides: map[string]bool{"billing:*": true}})
	var got []string
	for _, g := range e.Sources("billing:pay") {
		got = append(got, d.Path(g))
	}
	want := []string{"a permission override", `team "finance", role "billing"`, `role "billing"`}
	if diff := cmp.Diff(want, got); diff != "" {
		t.Error(diff)
	}
	if !slices.Equal(e.MissingRoles, []string{"r-gone"}) || !slices.Equal(e.MissingTeams, []string{"t-gone"}) {
		t.Errorf("missing roles %v, teams %v", e.MissingRoles, e.MissingTeams)
	}
}
