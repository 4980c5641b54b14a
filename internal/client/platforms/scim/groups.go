package scim

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const groupsPath = "/Groups"

type group struct {
	ID          string  `json:"id"`
	ExternalID  string  `json:"externalId"`
	DisplayName string  `json:"displayName"`
	Members     []entry `json:"members"`
	Meta        meta    `json:"meta"`

	further access.Attributes
}

func (w *group) UnmarshalJSON(data []byte) error {
	type fields group
	*w = group{further: access.TeamAttributesIn(data)}
	return json.Unmarshal(data, (*fields)(w))
}

func (w group) resourceID() string { return w.ID }

// model leaves out the members: no reply says by itself whether it shows them all.
func (w group) model() access.Team {
	t := access.Team{
		ID: w.ID, Name: w.DisplayName, ExternalID: w.ExternalID, Attributes: w.further,
		CreatedAt: w.Meta.Created.Value().Time, NotShown: access.FieldMemberIDs,
	}
	if w.ExternalID == "" {
		t.NotShown |= respelled(groupsPath, w.further)
	}
	if w.DisplayName == "" {
		// Every group has one, so this reply is an excerpt.
		t.NotShown |= access.FieldName | access.FieldExternalID | access.FieldAttributes
	}
	return t
}

// atRisk leaves the members to groupModification.
func (w group) atRisk(access.Fields) access.Fields {
	return w.model().NotShown &^ access.FieldMemberIDs
}

// withMembers is model with the members. Nested groups are not users, so they are not managed.
func (w group) withMembers(members []entry) access.Team {
	t := w.model()
	t.MemberIDs = roster{members: slices.DeleteFunc(slices.Clone(members), entry.isGroup)}.ids()
	t.NotShown &^= access.FieldMemberIDs
	return t
}

func (e entry) isGroup() bool {
	return strings.EqualFold(e.Type, "Group") || strings.Contains("/"+e.Ref, groupsPath+"/")
}

func entriesOf(ids []string) []entry {
	return driver.Rows(ids, func(id string) entry { return entry{Value: id, id: id} })
}

func (d *api) ListTeams(ctx context.Context, f *access.TeamFilter, at driver.Position) (driver.Page[access.Team], error) {
	l := listing[group]{d, groupsPath, equals("displayName", access.Value(f).Name)}
	read := l.page
	if f != nil {
		read = l.search
	}
	page, err := read(ctx, at)
	if at == (driver.Position{}) && (hasStatus(err, http.StatusNotFound) || notImplemented(err)) && d.lacksGroups(ctx) {
		d.observe("groups", "The service has no /Groups.")
		err = fmt.Errorf("teams are %w: the service has no /Groups", driver.ErrUnsupported)
	}
	// If this fails, the members are not shown, and a read that needs them reports the cause.
	_ = d.identify(ctx, driver.Rows(page.Rows, func(w group) []entry { return w.Members })...)
	return modelPage(page, func(w group) access.Team {
		d.noteLeftover(w)
		if len(w.Members) > 0 {
			d.learnMembers(onGroup)
		}
		if len(w.Members) == 0 || mayBeCut(w.Members) || unidentified(w.Members) {
			return w.model()
		}
		return w.withMembers(w.Members)
	}), err
}

// lacksGroups tells a service without groups from a wrong endpoint or a broken route.
func (d *api) lacksGroups(ctx context.Context) bool {
	types, err := transport.Call[listResponse[resourceType]](ctx, d.conn, request(http.MethodGet, "/ResourceTypes", nil))
	if err != nil && !lacking(err) || slices.ContainsFunc(types.Resources, func(t resourceType) bool { return strings.HasSuffix(t.Endpoint, "Groups") }) {
		return false
	}
	users, err := listing[user]{api: d, path: usersPath}.page(ctx, driver.Position{})
	return err == nil && users.Rows != nil
}

type resourceType struct {
	Endpoint string `json:"endpoint"`
}

func (t resourceType) resourceID() string { return t.Endpoint }

func (d *api) GetTeam(ctx context.Context, id string) (access.Team, error) {
	w, r, err := d.readGroup(ctx, id)
	if err != nil || r.source == hidden {
		return w.model(), err
	}
	return w.withMembers(r.members), nil
}

func editGroup(doc driver.Document, c access.TeamChange) error {
	putText(doc, "displayName", c.Name)
	putText(doc, "externalId", c.ExternalID)
	return putAttributes(doc, c.Attributes)
}

func (d *api) CreateTeam(ctx context.Context, c access.TeamChange) (access.Team, error) {
	doc := driver.Document{}
	driver.Put(doc, "schemas", &[]string{coreSchemas[groupsPath]})
	if err := editGroup(doc, c); err != nil {
		return access.Team{}, err
	}
	w, err := create[group](ctx, d, groupsPath, doc)
	switch {
	case err == nil:
		d.learned.emptyGroups.set(w.ID, true)
	case notImplemented(err):
		d.observe("create groups", "The service cannot create groups.")
		err = fmt.Errorf("%w\n\nThe service cannot create groups. Make this one in its console, and read it with the data source rbac_team", err)
	}
	return w.model(), err
}

func (d *api) UpdateTeam(ctx context.Context, id string, c access.TeamChange) (access.Team, error) {
	return access.Team{}, modify(ctx, d, d.groupModification(ctx, memberChange{groupID: id}, c))
}

// groupModification gives a PUT all the group's members, since it removes whoever it leaves out.
func (d *api) groupModification(ctx context.Context, members memberChange, c access.TeamChange) modification[group] {
	var others []entry
	return modification[group]{
		collection: groupsPath, id: members.groupID, written: c.Fields(),
		patch: func(current func() (driver.Document, error)) ([]operation, error) {
			return patchAttributes(patchText(patchText(nil, "displayName", c.Name), "externalId", c.ExternalID), c.Attributes, current)
		},
		edit: func(doc driver.Document) error {
			r, err := d.wholeRoster(ctx, doc, cmp.Or(members.userIDs()...))
			if err != nil {
				return err
			}
			others = d.others(members, r)
			driver.Put(doc, "members", new(members.withAdded(others)))
			return editGroup(doc, c)
		},
		judge: func(_, after group) (shown bool, lost []string, _ error) {
			r, err := d.rosterOf(ctx, after)
			if err == nil && r.source != hidden {
				lost = driver.Rows(d.lostMembers(ctx, others, r), func(id string) string { return "the member " + id })
			}
			return c.Check(after.model()).Differs == 0 && members.shownBy(r), lost, err
		},
	}
}

// wholeRoster returns the members of a group that is about to be PUT, or an error if some may be missing.
func (d *api) wholeRoster(ctx context.Context, doc driver.Document, userID string) (r roster, _ error) {
	w, err := driver.Decode[group](doc)
	if err == nil {
		r, err = d.rosterOf(ctx, w)
	}
	if err == nil {
		r, err = d.proveRoster(ctx, w.ID, r, userID)
	}
	if err == nil && !r.whole() && r.source != notYetSeen {
		err = driver.NotShown(access.FieldMemberIDs, "a PUT of the group could remove members, and the service takes no PATCH for this change")
	}
	return r, err
}

func (d *api) DeleteTeam(ctx context.Context, id string) error {
	d.learned.removed.set(id, true)
	err := d.conn.Send(ctx, request(http.MethodDelete, pathOf(groupsPath, id), nil))
	if notImplemented(err) {
		err = fmt.Errorf("%w\n\nThe service cannot delete groups. Delete this one in its console, or stop managing it with a removed block", err)
	}
	return err
}
