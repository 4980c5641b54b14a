package scim

import (
	"cmp"
	"context"
	"errors"
	"net/http"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// memberSource is where a service has been seen to show who is in a group.
type memberSource int

const (
	// notYetSeen means that no route has shown a member of any group. The
	// groups are then taken as empty, though never for a write that replaces members.
	notYetSeen memberSource = iota
	onGroup
	onRequest
	byGroupsFilter
	onUsers
	byMembersFilter
	hidden
)

var memberSentences = map[memberSource]string{
	notYetSeen:      "No route has shown a member of any group: all are empty, or the service hides them.",
	onGroup:         "Groups show their members.",
	onRequest:       "Groups show their members only for ?attributes=members.",
	byGroupsFilter:  "Groups hide their members, so users are filtered by groups.value.",
	onUsers:         "Groups hide their members, so they are read from the groups of all users.",
	byMembersFilter: "Groups hide their members, so groups are filtered by members.value, once for each user.",
	hidden:          "Groups show no members, and there are too many users to ask about each.",
}

func (d *api) memberSource() memberSource { return d.learned.members.get(groupsPath) }

func (d *api) learnMembers(source memberSource) {
	d.learned.members.set(groupsPath, source)
	d.observe("members", memberSentences[source])
}

// roster is the members of one group, and where they were found.
type roster struct {
	members []entry
	source  memberSource
	// version is the group's, and statedEmpty is set if it had an empty list of members.
	version     string
	statedEmpty bool
}

// ids returns the members' IDs, nested groups included, sorted.
func (r roster) ids() []string {
	return access.Set(driver.Rows(r.members, func(m entry) string { return m.id })...)
}

// whole reports whether the group itself showed all its members, nested groups included.
func (r roster) whole() bool { return r.source == onGroup || r.source == onRequest }

// mayBeCut reports whether there are just as many members as a service would stop at.
func mayBeCut(members []entry) bool { return len(members) > 0 && len(members)%100 == 0 }

func (d *api) getGroup(ctx context.Context, id, attributes string) (group, error) {
	req := request(http.MethodGet, pathOf(groupsPath, id), nil)
	req.Query = driver.Query("attributes", attributes)
	w, err := transport.Call[group](ctx, d.conn, req)
	if err == nil && w.ID == "" && len(w.Members) == 0 {
		err = noID(req.Path)
	}
	return w, err
}

// readGroup returns a group and its true members.
func (d *api) readGroup(ctx context.Context, id string) (group, roster, error) {
	w, err := d.getGroup(ctx, id, "")
	if err != nil {
		return w, roster{}, err
	}
	r, err := d.rosterOf(ctx, w)
	return w, r, err
}

// readRoster leaves out the read of a group that would show neither members nor a version.
func (d *api) readRoster(ctx context.Context, id string) (roster, error) {
	if d.memberSource() == byGroupsFilter && !d.learned.groupVersions.Load() {
		return d.findMembers(ctx, group{ID: id})
	}
	_, r, err := d.readGroup(ctx, id)
	return r, err
}

func (d *api) rosterOf(ctx context.Context, w group) (roster, error) {
	d.learned.groupVersions.CompareAndSwap(false, w.Meta.Version != "")
	r, err := d.findMembers(ctx, w)
	r.version, r.statedEmpty = w.Meta.Version, w.Members != nil && len(r.members) == 0
	return r, err
}

func (d *api) findMembers(ctx context.Context, w group) (roster, error) {
	members, err := d.askGroup(ctx, w)
	if err == nil {
		err = d.identify(ctx, members)
	}
	if err == nil && unidentified(members) && d.memberNaming() == namingUnknown {
		// Other groups may show that the values are IDs.
		err = cmp.Or(d.surveyGroups(ctx), d.identify(ctx, members))
	}
	switch {
	case err != nil:
		return roster{}, err
	case unidentified(members):
		d.observe("members unmatched", "A group has a member that matches no user, so its members are unknown.")
		return roster{source: hidden}, nil
	case mayBeCut(members):
		return d.completeRoster(ctx, w.ID, members)
	case len(members) > 0:
		return roster{members: members, source: d.memberSource()}, nil
	}
	if d.memberSource() == notYetSeen {
		if err := d.surveyGroups(ctx); err != nil {
			return roster{}, err
		}
	}
	if d.memberSource() == notYetSeen {
		ids, err := d.filterUsers(ctx, w.ID)
		if len(ids) > 0 {
			d.learnMembers(byGroupsFilter)
			return roster{members: entriesOf(ids), source: byGroupsFilter}, nil
		}
		if err == nil || errors.Is(err, driver.ErrUnsupported) {
			err = d.surveyUsers(ctx, err != nil)
		}
		if err != nil {
			return roster{}, err
		}
	}

	var ids []string
	source := d.memberSource()
	switch source {
	case byGroupsFilter:
		ids, err = d.filterUsers(ctx, w.ID)
	case onUsers:
		ids, err = d.scanUsers(ctx, w.ID)
	case byMembersFilter:
		ids, err = d.sweptMembers(ctx, w.ID)
	case notYetSeen:
		d.observe("members", memberSentences[notYetSeen])
	}
	return roster{members: entriesOf(ids), source: source}, err
}

// askGroup returns the members that a group shows, as it was read or on request.
func (d *api) askGroup(ctx context.Context, w group) ([]entry, error) {
	source := d.memberSource()
	if len(w.Members) > 0 {
		d.learnMembers(onGroup)
		return w.Members, nil
	}
	if source != notYetSeen && source != onRequest {
		return nil, nil
	}
	asked, err := d.getGroup(ctx, w.ID, "members")
	if source == notYetSeen && errors.Is(err, transport.ErrInvalid) {
		return nil, nil
	}
	if len(asked.Members) > 0 {
		d.learnMembers(onRequest)
	}
	return asked.Members, err
}

// completeRoster adds the members that only the users' side shows.
func (d *api) completeRoster(ctx context.Context, groupID string, shown []entry) (roster, error) {
	source := byGroupsFilter
	ids, err := d.filterUsers(ctx, groupID)
	if len(ids) == 0 && (err == nil || errors.Is(err, driver.ErrUnsupported)) {
		source = onUsers
		ids, err = d.scanUsers(ctx, groupID)
	}
	more := access.Without(ids, roster{members: shown}.ids()...)
	if len(more) == 0 {
		return roster{members: shown, source: d.memberSource()}, err
	}
	d.observe("members cut", "Large groups show only some of their members, so the rest are read from the users.")
	return roster{members: slices.Concat(shown, entriesOf(more)), source: source}, err
}

// filterUsers asks for the users of a group.
func (d *api) filterUsers(ctx context.Context, groupID string) (ids []string, _ error) {
	users, err := related[user](ctx, d, usersPath, "groups.value", groupID)
	for _, u := range users {
		if slices.Contains(u.groupIDs(true), groupID) || !slices.Contains(u.groupIDs(false), groupID) {
			ids = append(ids, u.ID)
		}
	}
	return ids, err
}

// scanUsers lists all users, and keeps those who name the group.
func (d *api) scanUsers(ctx context.Context, groupID string) (ids []string, _ error) {
	users, err := listing[user]{api: d, path: usersPath}.all(ctx)
	for _, u := range users {
		if slices.Contains(u.groupIDs(true), groupID) {
			ids = append(ids, u.ID)
		}
	}
	return ids, err
}
