package scim

import (
	"context"
	"net/http"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const groupsPath = "/Groups"

type member struct {
	Value string `json:"value"`
	Type  string `json:"type,omitempty"`
}

type group struct {
	ID          string   `json:"id"`
	DisplayName string   `json:"displayName"`
	Members     []member `json:"members"`
	Meta        meta     `json:"meta"`
}

// model leaves the members unknown when there are none: a list may have left
// them out. Nested groups are not users, so they are not managed.
func (w group) model() access.Team {
	t := access.Team{ID: w.ID, Name: w.DisplayName, CreatedAt: w.Meta.Created.Time}
	for _, m := range w.Members {
		if !strings.EqualFold(m.Type, "Group") {
			t.MemberIDs = append(t.MemberIDs, m.Value)
		}
	}
	return t
}

func (d *api) ListTeams(ctx context.Context, f *access.TeamFilter, at driver.Position) (driver.Page[access.Team], error) {
	return list(ctx, d, groupsPath, f != nil, equals("displayName", access.Value(f).Name), at, group.model)
}

func (d *api) GetTeam(ctx context.Context, id string) (access.Team, error) {
	w, err := transport.Call[group](ctx, d.conn, request(http.MethodGet, driver.Path(groupsPath+"/%s", id), nil))
	t := w.model()
	t.MemberIDs = access.Set(t.MemberIDs...)
	return t, err
}

type groupBody struct {
	Schemas     []string `json:"schemas"`
	DisplayName *string  `json:"displayName"`
}

func (d *api) CreateTeam(ctx context.Context, c access.TeamChange) (access.Team, error) {
	body := groupBody{[]string{"urn:ietf:params:scim:schemas:core:2.0:Group"}, c.Name}
	w, err := transport.Call[group](ctx, d.conn, request(http.MethodPost, groupsPath, body))
	return w.model(), err
}

func (d *api) modifyGroup(ctx context.Context, id string, replayable bool, operations []operation, edit func(driver.Document) error) (access.Team, error) {
	w, err := modify[group](ctx, d, modification{
		path: driver.Path(groupsPath+"/%s", id), replayable: replayable, edit: edit,
		patch: func(func() (driver.Document, error)) ([]operation, error) { return operations, nil },
	})
	return w.model(), err
}

func (d *api) UpdateTeam(ctx context.Context, id string, c access.TeamChange) (access.Team, error) {
	return d.modifyGroup(ctx, id, true, patchText(nil, "displayName", c.Name), func(doc driver.Document) error {
		putText(doc, "displayName", c.Name)
		return nil
	})
}

func (d *api) DeleteTeam(ctx context.Context, id string) error {
	return d.conn.Send(ctx, request(http.MethodDelete, driver.Path(groupsPath+"/%s", id), nil))
}

// editMembers keeps every other member exactly as it was read.
func editMembers(add, remove []string) func(driver.Document) error {
	return func(doc driver.Document) error {
		w, err := driver.Decode[struct {
			Members []driver.Document `json:"members"`
		}](doc)
		members := []driver.Document{}
		missing := add
		for _, entry := range w.Members {
			m, _ := driver.Decode[member](entry) // an entry that we cannot read is not ours to drop
			if missing = access.Without(missing, m.Value); !slices.Contains(remove, m.Value) {
				members = append(members, entry)
			}
		}
		for _, id := range missing {
			entry := driver.Document{}
			driver.Put(entry, "value", &id)
			members = append(members, entry)
		}
		driver.Put(doc, "members", &members)
		return err
	}
}

func (d *api) AddMembers(ctx context.Context, teamID string, userIDs []string) error {
	members := driver.Rows(userIDs, func(id string) member { return member{Value: id} })
	_, err := d.modifyGroup(ctx, teamID, false, []operation{{"add", "members", members}}, editMembers(userIDs, nil))
	return err
}

func (d *api) RemoveMember(ctx context.Context, teamID, userID string) error {
	remove := operation{Op: "remove", Path: "members[" + equals("value", userID) + "]"}
	_, err := d.modifyGroup(ctx, teamID, true, []operation{remove}, editMembers(nil, []string{userID}))
	return err
}
