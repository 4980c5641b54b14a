package access

import (
	"errors"
	"maps"
)

// A plan compares the configuration with an object as it was. Rebased turns such a
// change into the same difference from the object as it is now, so that what someone
// changed in between is not undone. A set that either object does not show is written whole.

// Delta is a difference between two sets.
type Delta struct{ Add, Remove []string }

// Diff returns what turns one set into another.
func Diff(from, to []string) Delta {
	return Delta{Add: Without(to, from...), Remove: Without(from, to...)}
}

// Apply returns the set with the difference made.
func (d Delta) Apply(set []string) []string { return With(Without(set, d.Remove...), d.Add...) }

// IsEmpty reports whether there is no difference.
func (d Delta) IsEmpty() bool { return len(d.Add)+len(d.Remove) == 0 }

func rebaseSet(want *[]string, was, now []string, notShown bool) *[]string {
	if want == nil || notShown {
		return want
	}
	return new(Diff(was, *want).Apply(now))
}

// Rebased returns the change that was planned for was, as a change to now.
func (c UserChange) Rebased(was, now User) UserChange {
	notShown := was.NotShown | now.NotShown
	c.RoleIDs = rebaseSet(c.RoleIDs, was.RoleIDs, now.RoleIDs, notShown.Has(FieldRoleIDs))
	if c.Overrides == nil || notShown.Has(FieldOverrides) {
		return c
	}
	overrides := map[string]bool{}
	maps.Copy(overrides, now.Overrides)
	for permission, allowed := range was.Overrides {
		// A grant that has been turned into a denial is no longer the entry that the plan dropped.
		if _, stays := (*c.Overrides)[permission]; !stays && overrides[permission] == allowed {
			delete(overrides, permission)
		}
	}
	for permission, allowed := range *c.Overrides {
		if before, had := was.Overrides[permission]; !had || before != allowed {
			overrides[permission] = allowed
		}
	}
	c.Overrides = &overrides
	return c
}

// Rebased returns the change that was planned for was, as a change to now.
func (c TeamChange) Rebased(was, now Team) TeamChange {
	c.RoleIDs = rebaseSet(c.RoleIDs, was.RoleIDs, now.RoleIDs, (was.NotShown | now.NotShown).Has(FieldRoleIDs))
	return c
}

// ErrLimitsChanged means that a planned change to a role's limits no longer makes sense.
var ErrLimitsChanged = errors.New("its integration_ids or cloud_providers were changed after the plan was made, " +
	"and the planned change would now lift or misplace the limit. Plan again")

// Rebased returns the change that was planned for was, as a change to now.
func (c RoleChange) Rebased(was, now Role) (_ RoleChange, err error) {
	notShown := was.NotShown | now.NotShown
	// An empty list is no limit at all, so a difference can neither start from one nor end in one by accident.
	limit := func(want *[]string, was, now []string, field Fields) *[]string {
		rebased := rebaseSet(want, was, now, notShown.Has(field))
		if want != nil && !SameSet(*want, was) && !SameSet(*want, *rebased) && (len(*rebased) == 0 || len(now) == 0) {
			err = ErrLimitsChanged
		}
		return rebased
	}
	c.Permissions = rebaseSet(c.Permissions, was.Permissions, now.Permissions, notShown.Has(FieldPermissions))
	c.IntegrationIDs = limit(c.IntegrationIDs, was.IntegrationIDs, now.IntegrationIDs, FieldIntegrationIDs)
	c.CloudProviders = limit(c.CloudProviders, was.CloudProviders, now.CloudProviders, FieldCloudProviders)
	return c, err
}
