package doctor

import (
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// The rows on what replies leave out.
const (
	userFields = "Fields of users"
	roleFields = "Fields of roles"
	teamFields = "Fields of teams"
	keyFields  = "Fields of keys"
)

// essentialFields are the fields without which nobody can tell who may do what.
const essentialFields = access.FieldRoleIDs | access.FieldOverrides | access.FieldStatus | access.FieldPermissions | access.FieldOwner

// leftOutFields holds, by row, the fields that no reply has shown. A field that
// only some replies have is taken as left out when it is empty.
type leftOutFields map[string]access.Fields

func (l leftOutFields) note(row string, notShown access.Fields) {
	if earlier, seen := l[row]; seen {
		notShown &= earlier
	}
	l[row] = notShown
}

// noteRead is note for a read that may have failed. It returns err.
func (l leftOutFields) noteRead(row string, notShown access.Fields, err error) error {
	if err == nil {
		l.note(row, notShown)
	}
	return err
}

// noteRole passes over the roles whose permissions may come from the driver and
// not from a reply.
func (e *examination) noteRole(role access.Role) {
	if e.platform.FixedRoles == nil && (!role.BuiltIn || !slices.Contains(role.Permissions, access.FullAccess)) {
		e.leftOut.note(roleFields, role.NotShown)
	}
}

func (e *examination) reportLeftOutFields() {
	e.log.reset()
	for row, notShown := range e.leftOut {
		// The client has other ways to read memberships, and the rows of the
		// support table show whether they work.
		notShown &^= access.FieldTeamIDs | access.FieldMemberIDs
		switch {
		case notShown.Has(essentialFields):
			e.record(row, leftOutVerdict(notShown))
		case notShown != 0:
			e.record(row, confirmed("the replies leave out "+fieldList(notShown)).withRemedy(unseenChanges))
		default:
			e.record(row, confirmed("all are shown"))
		}
	}
}

const unseenChanges = "None is needed, but a plan will not notice if someone changes such a field by hand."

// leftOutVerdict judges fields that replies leave out.
func leftOutVerdict(notShown access.Fields) *verdict {
	detail := "the replies leave out " + fieldList(notShown)
	if notShown.Has(essentialFields) {
		return failed(detail).withRemedy("The provider treats what it cannot read as unknown, and refuses writes that depend on it. " +
			"Check that the credentials may see it. If they may, send this report to the provider's issue tracker.")
	}
	return notTried("the write was accepted, but " + detail).withRemedy(unseenChanges)
}

func fieldList(fields access.Fields) string { return strings.Join(fields.Names(), ", ") }

func (e *examination) leftOutRows() (rows []Row) {
	for _, kind := range []struct {
		row string
		has bool
	}{
		{userFields, true},
		{roleFields, e.platform.Has(driver.ListRoles) && e.platform.FixedRoles == nil},
		{teamFields, e.platform.Has(driver.ListTeams)},
		{keyFields, e.platform.Has(driver.Keys)},
	} {
		if kind.has {
			rows = append(rows, Row{Title: kind.row, Status: NotTried, Detail: "none was read"})
			if row, ran := e.rows[kind.row]; ran {
				rows[len(rows)-1] = row
			}
		}
	}
	return rows
}
