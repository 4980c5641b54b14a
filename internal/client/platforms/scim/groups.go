package scim

import (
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

// atRisk leaves the members to putMembers.
func (w group) atRisk(access.Fields) access.Fields {
	return w.model().NotShown &^ access.FieldMemberIDs
}

// withMembers is model with the members. Nested groups are not users, so they are not managed.
func (w group) withMembers(members []entry) access.Team {
	t := w.model()
	t.MemberIDs = valuesOf(slices.DeleteFunc(slices.Clone(members), func(m entry) bool {
		return strings.EqualFold(m.Type, "Group") || strings.Contains("/"+m.Ref, groupsPath+"/")
	}))
	t.NotShown &^= access.FieldMemberIDs
	return t
}

func valuesOf(entries []entry) []string {
	return access.Set(driver.Rows(entries, func(e entry) string { return e.Value })...)
}

func entriesOf(values []string) []entry {
	return driver.Rows(values, func(value string) entry { return entry{Value: value} })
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
	return modelPage(page, func(w group) access.Team {
		if len(w.Members) > 0 {
			d.learnMembers(onGroup)
		}
		if len(w.Members) == 0 || mayBeCut(w.Members) || unreadable(w.Members) {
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
	w, err := modify(ctx, d, modification[group]{
		collection: groupsPath, id: id, written: c.Fields(),
		patch: func(current func() (driver.Document, error)) ([]operation, error) {
			return patchAttributes(patchText(patchText(nil, "displayName", c.Name), "externalId", c.ExternalID), c.Attributes, current)
		},
		edit: func(doc driver.Document) error {
			if err := d.putMembers(ctx, doc, memberChange{groupID: id}); err != nil {
				return err
			}
			return editGroup(doc, c)
		},
		pending: func(w group) []string {
			_, fields := c.Pending(w.model())
			return fields
		},
	})
	return w.model(), err
}

func (d *api) DeleteTeam(ctx context.Context, id string) error {
	err := d.conn.Send(ctx, request(http.MethodDelete, pathOf(groupsPath, id), nil))
	if notImplemented(err) {
		err = fmt.Errorf("%w\n\nThe service cannot delete groups. Delete this one in its console, or stop managing it with a removed block", err)
	}
	return err
}
