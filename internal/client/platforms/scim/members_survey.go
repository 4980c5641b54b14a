package scim

import (
	"context"
	"errors"
	"slices"
	"sync/atomic"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// maxSweep is the most users that are worth a request each.
const maxSweep = 1000

// survey looks beyond one group that seems empty, for where the service shows members at all.
type survey struct {
	groupsListed atomic.Bool
	// usersStateGroups is set if every user has a list of groups, though an empty one.
	usersStateGroups atomic.Bool
	// outdated is set by a write that may have given a look at the users something new to find.
	outdated atomic.Bool
	// written holds, by group, the users whom the latest writes added or removed.
	written memory[[]string]

	// turn guards the rest.
	turn        transport.Gate
	usersListed bool
	// groupsOf holds each user's groups, by the filter on members.value.
	groupsOf map[string][]string
}

// surveyGroups looks for members on the first page of groups.
func (d *api) surveyGroups(ctx context.Context) error {
	if d.survey.groupsListed.Load() {
		return nil
	}
	_, err := d.ListTeams(ctx, nil, driver.Position{})
	d.survey.groupsListed.Store(err == nil)
	return err
}

// surveyUsers looks for a membership from the users' side. refusesFilters is
// whether the filter on their groups turned out to be of no use.
func (d *api) surveyUsers(ctx context.Context, refusesFilters bool) error {
	s := &d.survey
	if err := s.turn.Enter(ctx); err != nil {
		return err
	}
	defer s.turn.Leave()
	if outdated := s.outdated.Swap(false); s.usersListed && !outdated || d.memberSource() != notYetSeen {
		return nil
	}
	err := d.findMembership(ctx, refusesFilters)
	s.usersListed = err == nil
	return err
}

func (d *api) findMembership(ctx context.Context, refusesFilters bool) error {
	l := listing[user]{api: d, path: usersPath}
	inAGroup := func(u user) bool { return len(u.groupIDs(true)) > 0 }
	page, err := l.page(ctx, driver.Position{})
	if whole := page.Last || page.ByCursor && page.Next == ""; err == nil && !whole && !slices.ContainsFunc(page.Rows, inAGroup) {
		page.Rows, err = l.all(ctx)
	}
	if i := slices.IndexFunc(page.Rows, inAGroup); err == nil && i >= 0 {
		return d.learnFromWitness(ctx, page.Rows[i].groupIDs(true)[0], onUsers)
	}
	d.survey.usersStateGroups.Store(err == nil && len(page.Rows) > 0 && !slices.ContainsFunc(page.Rows, func(u user) bool { return u.Groups.Value() == nil }))
	if err != nil || !refusesFilters {
		return err
	}
	// The service refuses the filters that it lacks, so one that it takes means something.
	for i, u := range page.Rows {
		if i == maxSweep {
			d.learnMembers(hidden)
			break
		}
		groups, err := d.groupsOf(ctx, u.ID, slices.Contains(slices.Concat(d.survey.written.all()...), u.ID))
		if len(groups) > 0 {
			return d.learnFromWitness(ctx, groups[0], byMembersFilter)
		}
		if errors.Is(err, driver.ErrUnsupported) {
			break
		} else if err != nil {
			return err
		}
	}
	return nil
}

// learnFromWitness reads a group that is known to have a member. If it shows none, groups hide them.
func (d *api) learnFromWitness(ctx context.Context, groupID string, otherwise memberSource) error {
	w, err := d.getGroup(ctx, groupID, "")
	if err == nil {
		_, err = d.askGroup(ctx, w)
	}
	switch {
	case errors.Is(err, transport.ErrNotFound):
		// It has just been deleted. This must not read as a miss of the group that was asked for.
		return errShifted
	case err == nil && d.memberSource() == notYetSeen:
		d.learnMembers(otherwise)
	}
	return err
}

// groupsOf asks once for a user's groups, or again if fresh is set. The caller has the survey's turn.
func (d *api) groupsOf(ctx context.Context, userID string, fresh bool) ([]string, error) {
	if ids, known := d.survey.groupsOf[userID]; known && !fresh {
		return ids, nil
	}
	groups, err := related[group](ctx, d, groupsPath, "members.value", userID)
	if err != nil {
		return nil, err
	}
	if d.survey.groupsOf == nil {
		d.survey.groupsOf = map[string][]string{}
	}
	d.survey.groupsOf[userID] = driver.Rows(groups, group.resourceID)
	return d.survey.groupsOf[userID], nil
}

// sweptMembers finds a group's members by asking about each user. The answers serve every group.
func (d *api) sweptMembers(ctx context.Context, groupID string) (ids []string, _ error) {
	users, err := listing[user]{api: d, path: usersPath}.all(ctx)
	if err == nil {
		err = d.survey.turn.Enter(ctx)
	}
	if err != nil {
		return nil, err
	}
	defer d.survey.turn.Leave()
	written := d.survey.written.get(groupID)
	for _, u := range users {
		groups, err := d.groupsOf(ctx, u.ID, slices.Contains(written, u.ID))
		if err != nil {
			return nil, err
		}
		if slices.Contains(groups, groupID) {
			ids = append(ids, u.ID)
		}
	}
	return ids, nil
}

// noteWrite makes later reads of the group ask about these users again.
func (s *survey) noteWrite(groupID string, userIDs []string) {
	// The client reads back after each batch, so older writes have been asked about.
	earlier := slices.DeleteFunc(slices.Clone(s.written.get(groupID)), func(id string) bool { return slices.Contains(userIDs, id) })
	s.written.set(groupID, append(earlier[max(len(earlier)-driver.PageSize, 0):], userIDs...))
	s.outdated.Store(true)
}
