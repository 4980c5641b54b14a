package scim

import (
	"context"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// memberNaming is what a service puts in the value of a group's member.
type memberNaming int

const (
	namingUnknown memberNaming = iota
	byID
	byUserName
)

func (d *api) memberNaming() memberNaming { return d.learned.naming.get(groupsPath) }

// userNames holds the IDs of all users by their userName in lower case.
type userNames struct {
	turn transport.Gate
	ids  map[string]string
}

// forgetUserNames is for a write that may have given a userName to someone else.
func (d *api) forgetUserNames(ctx context.Context) {
	if d.names.turn.Enter(context.WithoutCancel(ctx)) == nil {
		d.names.ids = nil
		d.names.turn.Leave()
	}
}

// identify gives each member the ID that its value stands for, or none if it matches
// no user. Once values are seen to be IDs, each is taken as one: some services keep
// a deleted user in a group, and that member must stay removable.
func (d *api) identify(ctx context.Context, groups ...[]entry) error {
	var values []string
	for _, m := range slices.Concat(groups...) {
		if !m.isGroup() && m.Value != "" {
			values = append(values, m.Value)
		}
	}
	idsByName, err := d.learnNaming(ctx, values)
	naming := d.memberNaming()
	for _, members := range groups {
		for i, m := range members {
			if members[i].id = idsByName[strings.ToLower(m.Value)]; naming == byID || m.isGroup() {
				members[i].id = m.Value
			}
		}
	}
	return err
}

// learnNaming finds out what the values are. If they are not IDs, it returns userNames.ids.
func (d *api) learnNaming(ctx context.Context, values []string) (map[string]string, error) {
	areIDs := func() bool {
		if d.memberNaming() == namingUnknown && slices.ContainsFunc(values, d.learned.userIDs.get) {
			d.learned.naming.set(groupsPath, byID)
		}
		return d.memberNaming() == byID
	}
	if len(values) == 0 || areIDs() {
		return nil, nil
	}
	if err := d.names.turn.Enter(ctx); err != nil {
		return nil, err
	}
	defer d.names.turn.Leave()
	if d.memberNaming() == namingUnknown && d.names.ids == nil {
		_ = d.findUser(ctx, values[0]) // if it fails, the listing answers
	}
	isName := func(value string) bool { return d.names.ids[strings.ToLower(value)] != "" }
	if !areIDs() && slices.ContainsFunc(values, func(value string) bool { return !isName(value) }) {
		users, err := listing[user]{api: d, path: usersPath}.all(ctx)
		if err != nil {
			return nil, err
		}
		d.names.ids = map[string]string{}
		for _, u := range users {
			d.learned.userIDs.set(u.ID, true)
			d.names.ids[strings.ToLower(u.UserName)] = u.ID
		}
		delete(d.names.ids, "")
	}
	if !areIDs() && slices.ContainsFunc(values, isName) {
		d.learned.naming.set(groupsPath, byUserName)
		d.observe("member values", "Groups name their members by userName.")
	}
	return d.names.ids, nil
}

// unidentified reports whether any member matches no user, and so could be anybody.
func unidentified(members []entry) bool {
	return slices.ContainsFunc(members, func(m entry) bool { return m.id == "" })
}
