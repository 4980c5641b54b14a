package audit

import (
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// reported are the fields that a report rests on.
const reported = access.FieldType | access.FieldStatus | access.FieldLastLoginAt | access.FieldRoleIDs | access.FieldTeamIDs | access.FieldOverrides |
	access.FieldPermissions | access.FieldMemberIDs | access.FieldOwner | access.FieldExpiresAt

// notes explain each kind of unknown in the report.
func (a *auditor) notes() []string {
	notes := []string{}
	add := func(note string) {
		if note != "" {
			notes = append(notes, note)
		}
	}
	for _, s := range a.States {
		add(s.Doubt(a.account))
	}
	add(a.lacking())
	if !a.Platform.Has(driver.UserRoles) && len(a.Policy.Teams) == 0 {
		add("To tell who is privileged, name the privileged teams with --privileged-teams.")
	}
	for _, part := range slices.Sorted(maps.Keys(a.account.Unread)) {
		add(fmt.Sprintf("The %s are unknown: %s.", part, strings.TrimSuffix(a.account.Unread[part], ".")))
	}
	add(notShown("user", a.account.Users, func(u access.User) access.Fields { return u.NotShown }))
	add(notShown("key", a.account.Keys, func(k access.Key) access.Fields { return k.NotShown }))
	add(notShown("team", a.account.Teams, func(t access.Team) access.Fields { return t.NotShown }))
	add(notShown("role", a.account.Roles, func(r access.Role) access.Fields { return r.NotShown }))
	if a.assumed > 0 {
		add(fmt.Sprintf("Managed by role_ids alone: %s. A state has role_ids even where the configuration leaves it out, "+
			"so a role given by hand before the last apply can look managed. Set roles instead to be sure.", count(a.assumed, "assignment")))
	}
	return notes
}

func (a *auditor) lacking() string {
	var lacks []string
	for _, f := range []struct {
		feature driver.Feature
		name    string
	}{
		{driver.UserRoles, "roles or permissions"}, {driver.ListTeams, "teams"}, {driver.Keys, "API keys"},
		{driver.Invitations, "invitations"}, {driver.LastLogin, "sign-in times"},
	} {
		if !a.Platform.Has(f.feature) {
			lacks = append(lacks, f.name)
		}
	}
	if len(lacks) == 0 {
		return ""
	}
	return fmt.Sprintf("On %s, the API shows no %s.", a.Platform.Name, strings.Join(lacks, ", no "))
}

func notShown[T any](noun string, objects []T, fieldsOf func(T) access.Fields) string {
	var all access.Fields
	n := 0
	for _, o := range objects {
		if hidden := fieldsOf(o) & reported; hidden != 0 {
			all |= hidden
			n++
		}
	}
	if n == 0 {
		return ""
	}
	return fmt.Sprintf("Not shown for %s: %s.", count(n, noun), strings.Join(all.Names(), ", "))
}

func count(n int, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}
