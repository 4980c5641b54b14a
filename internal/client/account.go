package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// objectsAtOnce bounds the reads of single objects, as Terraform's parallelism does.
const objectsAtOnce = 10

// ReadAccount reads the whole account, with no request but GETs and a login.
// What the platform refuses or leaves out is marked in Unread or NotShown. Any
// other failure is an error, and so is a refused list of users.
func (c *Client) ReadAccount(ctx context.Context) (access.Account, error) {
	return c.ReadAccountWithProgress(ctx, func(string) {})
}

// ReadAccountWithProgress is ReadAccount, and says what it is reading. progress
// may be called from several goroutines at once.
func (c *Client) ReadAccountWithProgress(ctx context.Context, progress func(string)) (access.Account, error) {
	r := &accountReader{Account: access.Account{Unread: map[access.Part]string{}}, client: c, progress: progress}
	for _, step := range []func(context.Context) error{r.readUsers, r.readOverrides, r.readRoles, r.readTeams, r.readMembers, r.readKeys, r.readDefaults} {
		if err := step(ctx); err != nil {
			return access.Account{}, err
		}
	}
	return r.Account, nil
}

type accountReader struct {
	access.Account
	client   *Client
	progress func(string)
}

// markUnread records a part that is withheld, and returns any other error.
func (r *accountReader) markUnread(part access.Part, err error) error {
	if IsWithheld(err) {
		r.Unread[part] = err.Error()
		return nil
	}
	return err
}

// inParallel calls read for 0 to n-1, and stops at the first error.
func (r *accountReader) inParallel(ctx context.Context, what string, n int, read func(context.Context, int) error) error {
	group, groupCtx := errgroup.WithContext(ctx)
	group.SetLimit(objectsAtOnce)
	var started atomic.Int64
	for i := 0; i < n && groupCtx.Err() == nil; i++ {
		group.Go(func() error {
			r.progress(fmt.Sprintf("Reading %s %d of %d", what, started.Add(1), n))
			return read(groupCtx, i)
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	return ctx.Err()
}

func (r *accountReader) readUsers(ctx context.Context) (err error) {
	r.progress("Reading users")
	r.Users, err = r.client.Users(ctx, access.UserFilter{})
	return err
}

// readOverrides reads each user where list rows leave the overrides out.
func (r *accountReader) readOverrides(ctx context.Context) error {
	if r.client.Platform.OverrideFlags == nil {
		return nil
	}
	err := r.inParallel(ctx, "permissions: user", len(r.Users), func(ctx context.Context, i int) error {
		u := &r.Users[i]
		full, err := r.client.User(ctx, Ref{ID: u.ID, Name: u.Label()}, true)
		switch {
		case err == nil:
			*u = full
		case errors.Is(err, ErrGone):
			u.Status = access.Deleted
		case IsWithheld(err):
			u.NotShown |= access.FieldOverrides
		default:
			return fmt.Errorf("read the user %s: %w", u.Label(), err)
		}
		return nil
	})
	r.Users = slices.DeleteFunc(r.Users, func(u access.User) bool { return u.Status == access.Deleted })
	return err
}

func (r *accountReader) readRoles(ctx context.Context) (err error) {
	r.progress("Reading roles")
	r.Roles, err = r.client.Roles(ctx, access.RoleFilter{})
	return r.markUnread(access.PartRoles, err)
}

func (r *accountReader) readTeams(ctx context.Context) (err error) {
	if !r.client.Platform.Has(driver.ListTeams) {
		return nil
	}
	r.progress("Reading teams")
	r.Teams, err = r.client.Teams(ctx, access.TeamFilter{})
	return r.markUnread(access.PartTeams, err)
}

func (r *accountReader) showsTeams(u access.User) bool {
	return r.client.Platform.TeamsOnUser && !u.NotShown.Has(access.FieldTeamIDs)
}

// readMembers asks each team, unless the users' rows have said it all.
func (r *accountReader) readMembers(ctx context.Context) error {
	if !r.client.Platform.Has(driver.ListTeams) {
		return nil
	}
	userIDs := driver.Rows(r.Users, r.client.users.id)
	usersTellAll := r.client.Platform.TeamsOnUser && !slices.ContainsFunc(r.Users, func(u access.User) bool { return !r.showsTeams(u) })
	err := r.inParallel(ctx, "members: team", len(r.Teams), func(ctx context.Context, i int) (err error) {
		t := &r.Teams[i]
		t.NotShown &^= access.FieldMemberIDs
		if usersTellAll {
			return nil
		}
		t.MemberIDs, err = r.client.Members(ctx, Ref{ID: t.ID, Name: t.Name})
		switch {
		case IsWithheld(err), errors.Is(err, ErrGone):
			t.MemberIDs, t.NotShown = nil, t.NotShown|access.FieldMemberIDs
		case err != nil:
			return fmt.Errorf("read the members of the team %s: %w", t.Name, err)
		case r.client.Platform.DistrustSuccess && len(access.Without(t.MemberIDs, userIDs...)) > 0:
			// A member who is none of the users could be anybody.
			t.NotShown |= access.FieldMemberIDs
		}
		return nil
	})
	r.joinMemberships()
	return err
}

// joinMemberships puts what either side shows on both.
func (r *accountReader) joinMemberships() {
	teamsOf, membersOf := map[string][]string{}, map[string][]string{}
	join := func(teamID, userID string) {
		teamsOf[userID], membersOf[teamID] = append(teamsOf[userID], teamID), append(membersOf[teamID], userID)
	}
	teamsTellAll := r.Read(access.PartTeams)
	for _, t := range r.Teams {
		teamsTellAll = teamsTellAll && !t.NotShown.Has(access.FieldMemberIDs)
		for _, userID := range t.MemberIDs {
			join(t.ID, userID)
		}
	}
	for i := range r.Users {
		u := &r.Users[i]
		shown := r.showsTeams(*u)
		for j := 0; shown && j < len(u.TeamIDs); j++ {
			join(u.TeamIDs[j], u.ID)
		}
		u.TeamIDs, u.NotShown = access.Set(teamsOf[u.ID]...), u.NotShown&^access.FieldTeamIDs
		if !shown && !teamsTellAll {
			u.NotShown |= access.FieldTeamIDs
		}
	}
	for i, t := range r.Teams {
		r.Teams[i].MemberIDs = access.Set(membersOf[t.ID]...)
	}
}

func (r *accountReader) readKeys(ctx context.Context) (err error) {
	if !r.client.Platform.Has(driver.Keys) {
		return nil
	}
	r.progress("Reading API keys")
	r.Keys, err = r.client.Keys(ctx, access.KeyFilter{})
	return r.markUnread(access.PartKeys, err)
}

func (r *accountReader) readDefaults(ctx context.Context) (err error) {
	if r.client.Platform.HiddenDefaults {
		r.Unread[access.PartDefaults] = "the platform has no route that shows them"
		return nil
	}
	if r.Defaults, err = r.client.DefaultPermissions(ctx); err != nil {
		return r.markUnread(access.PartDefaults, fmt.Errorf("read the account's defaults: %w", err))
	}
	return nil
}
