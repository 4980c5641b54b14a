package scim

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

// The forms of a member PATCH, as Observations names them.
const (
	addByPath      form = `PATCH with the path "members"`
	addWrapped     form = `PATCH with no path, and the members inside the value`
	removeByFilter form = `PATCH with the path "members[value eq ...]"`
	removeByValue  form = `PATCH with the path "members" and a value`
)

// The kinds of change whose form is learned. Each is also the start of a sentence.
const (
	adding   = "Members are added"
	removing = "Members are removed"
	// keeping holds the form that keeps the others in during a removal by value:
	// removeByValue itself, or a form of adding where that empties the group.
	keeping = "Others are kept"
)

// memberChange adds members to a group, or removes one.
type memberChange struct {
	groupID string
	add     []entry
	remove  string
}

func (c memberChange) userIDs() []string {
	return append(valuesOf(c.add), driver.NonEmpty(c.remove)...)
}

func (c memberChange) shownBy(r roster) bool {
	present := valuesOf(r.members)
	return r.source != hidden && !slices.Contains(present, c.remove) && len(access.Without(valuesOf(c.add), present...)) == 0
}

func (d *api) AddMembers(ctx context.Context, teamID string, userIDs []string) error {
	return d.addEntries(ctx, teamID, entriesOf(userIDs))
}

func (d *api) addEntries(ctx context.Context, groupID string, members []entry) error {
	return d.changeMembers(ctx, adding, memberChange{groupID: groupID, add: members}, addByPath, addWrapped, viaPut)
}

func (d *api) RemoveMember(ctx context.Context, teamID, userID string) error {
	c := memberChange{groupID: teamID, remove: userID}
	if d.learned.forms.get(removing) == "" {
		// Only the removal of someone who was there can show that a form works.
		_, r, err := d.readGroup(ctx, teamID)
		if err == nil && r.source == notYetSeen {
			r, err = d.provenRoster(ctx, teamID, userID)
		}
		if err != nil && d.memberSource() == notYetSeen && !errors.Is(err, transport.ErrNotFound) && !errors.Is(err, driver.ErrNotShown) {
			// The client would otherwise take a later, empty read as the removal.
			return fmt.Errorf("%w: %w", driver.NotShown(access.FieldMemberIDs, "the change of members cannot be confirmed"), err)
		}
		if err != nil || c.shownBy(r) {
			return err
		}
	}
	return d.changeMembers(ctx, removing, c, removeByFilter, removeByValue, viaPut)
}

// provenRoster reads a group again, once it is certain that the service shows members.
func (d *api) provenRoster(ctx context.Context, groupID, userID string) (roster, error) {
	if userID != "" {
		if _, err := d.GetUser(ctx, userID); err != nil {
			return roster{}, err
		}
	}
	if err := d.proveMembersShow(ctx, userID); err != nil {
		return roster{}, err
	}
	_, r, err := d.readGroup(ctx, groupID)
	return r, err
}

// changeMembers tries each form until the group shows the change. After that the
// run uses that form alone, and leaves it to the client to read each change back.
func (d *api) changeMembers(ctx context.Context, kind string, c memberChange, forms ...form) error {
	defer d.learned.emptyGroups.set(c.groupID, false)
	if known := d.learned.forms.get(kind); known != "" {
		return d.sendMembers(ctx, known, c)
	}
	offered, err := d.features(ctx)
	if err != nil {
		return err
	}
	var refusal, unseen error
	mayPut := !offered.Patch.Supported
	for _, f := range forms {
		if f == viaPut && !mayPut || f != viaPut && !offered.Patch.Supported {
			continue
		}
		err := d.sendMembers(ctx, f, c)
		if err == nil {
			seen, err := d.awaitChange(ctx, c)
			if seen {
				d.learnForm(kind, f)
			}
			if seen || err != nil {
				return err
			}
			unseen, mayPut = d.unseenChange(), true
			continue
		}
		patchRefused := offered.refusesPatch(err)
		if errors.Is(err, driver.ErrSideEffect) || !patchRefused && (!hasStatus(err, http.StatusBadRequest) || hasSCIMType(err, "mutability")) {
			return err
		}
		// A complaint about the values says more than one about the form.
		if mayPut = mayPut || patchRefused; refusal == nil || notImplemented(refusal) {
			refusal = err
		}
	}
	return cmp.Or(unseen, refusal)
}

func (d *api) learnForm(kind string, f form) {
	d.learned.forms.set(kind, f)
	d.observe("members "+kind, fmt.Sprintf("%s by %s.", kind, f))
}

func (d *api) awaitChange(ctx context.Context, c memberChange) (bool, error) {
	return d.eventually(ctx, func() (bool, error) {
		_, r, err := d.readGroup(ctx, c.groupID)
		return c.shownBy(r), err
	})
}

func (d *api) unseenChange() error {
	if source := d.memberSource(); source == notYetSeen || source == hidden {
		return driver.NotShown(access.FieldMemberIDs, "the change of members cannot be confirmed. The service accepted it: look at the group in its console")
	}
	return fmt.Errorf("%w on the team's members, in any form of request", driver.ErrNotApplied)
}

func (d *api) sendMembers(ctx context.Context, f form, c memberChange) error {
	d.survey.noteWrite(c.groupID, c.userIDs())
	defer d.survey.noteWrite(c.groupID, c.userIDs())
	switch f {
	case viaPut:
		_, err := put(ctx, d, modification[group]{
			collection: groupsPath, id: c.groupID,
			edit: func(doc driver.Document) error { return d.putMembers(ctx, doc, c) },
		})
		return err
	case removeByFilter:
		return d.patchMembers(ctx, c.groupID, operation{Op: "remove", Path: "members[" + equals("value", c.remove) + "]"})
	case removeByValue:
		return d.removeByValue(ctx, c)
	}
	return d.patchMembers(ctx, c.groupID, addition(f, c.add))
}

func addition(f form, members []entry) operation {
	if f == addWrapped {
		return operation{Op: "add", Value: map[string][]entry{"members": members}}
	}
	return operation{"add", "members", members}
}

func (d *api) patchMembers(ctx context.Context, groupID string, operations ...operation) error {
	req := request(http.MethodPatch, pathOf(groupsPath, groupID), patchOf(operations...))
	req.Replayable = operations[0].Op == "remove"
	return d.conn.Send(ctx, req)
}

// putMembers gives a group that is about to be PUT all its members, as they were
// read, with the change made. A PUT removes whoever it leaves out.
func (d *api) putMembers(ctx context.Context, doc driver.Document, c memberChange) error {
	w, err := driver.Decode[group](doc)
	if err != nil {
		return err
	}
	r, err := d.rosterOf(ctx, w)
	if err == nil && r.source == notYetSeen && !d.learned.emptyGroups.get(c.groupID) {
		r, err = d.provenRoster(ctx, c.groupID, cmp.Or(c.userIDs()...))
	}
	if err != nil {
		return err
	}
	if !r.whole() && r.source != notYetSeen {
		return driver.NotShown(access.FieldMemberIDs, "a PUT of the group could remove members, and the service takes no PATCH for this change")
	}
	present := valuesOf(r.members)
	members := slices.DeleteFunc(append([]entry{}, r.members...), func(m entry) bool { return c.remove != "" && m.Value == c.remove })
	for _, m := range c.add {
		if !slices.Contains(present, m.Value) {
			members = append(members, m)
		}
	}
	driver.Put(doc, "members", &members)
	return nil
}

// removeByValue names the member in the value. RFC 7644 gives a removal no value,
// so a strict service removes everybody. Until that is ruled out, the others are
// checked; once it is known, the same request adds them again.
func (d *api) removeByValue(ctx context.Context, c memberChange) error {
	operations := []operation{{"remove", "members", []entry{{Value: c.remove}}}}
	keep := d.learned.forms.get(keeping)
	switch keep {
	case removeByValue:
		return d.patchMembers(ctx, c.groupID, operations...)
	case viaPut:
		return d.sendMembers(ctx, viaPut, c)
	}
	_, before, err := d.readGroup(ctx, c.groupID)
	if err != nil || c.shownBy(before) {
		return err
	}
	if before.source == hidden {
		return driver.NotShown(access.FieldMemberIDs, "a removal by value could remove other members unseen")
	}
	var others []entry
	for _, m := range before.members {
		if m.Value != c.remove {
			others = append(others, entry{Value: m.Value, Type: m.Type})
		}
	}
	if keep != "" && len(others) > 0 {
		operations = append(operations, addition(keep, others[:min(len(others), driver.PageSize-1)]))
	}
	sendErr := d.patchMembers(ctx, c.groupID, operations...)
	if len(others) == 0 || sendErr != nil && !transport.Uncertain(sendErr) {
		return sendErr
	}
	// An interruption must not leave the group empty.
	return cmp.Or(d.keepOthers(context.WithoutCancel(ctx), c, others), sendErr)
}

// keepOthers restores the other members if a removal by value took them too.
func (d *api) keepOthers(ctx context.Context, c memberChange, others []entry) error {
	d.survey.noteWrite(c.groupID, append(valuesOf(others), c.remove))
	var after roster
	removed, err := d.eventually(ctx, func() (_ bool, err error) {
		_, after, err = d.readGroup(ctx, c.groupID)
		return c.shownBy(after), err
	})
	if err != nil {
		return lostMembers("may have removed", others, err)
	}
	missing := absentFrom(after, others)
	if len(missing) < len(others) && d.learned.forms.get(keeping) == "" {
		// Whoever is missing was removed by someone else.
		if removed {
			d.learned.forms.set(keeping, removeByValue)
		}
		return nil
	}

	for attempt := 0; len(missing) > 0; attempt++ {
		if attempt == 3 {
			return lostMembers("removed", missing, cmp.Or(err, driver.ErrNotApplied))
		}
		if attempt > 0 {
			// One deleted user is enough for a whole request to be refused.
			missing = slices.DeleteFunc(missing, func(m entry) bool {
				_, err := d.GetUser(ctx, m.Value)
				return errors.Is(err, transport.ErrNotFound) && !strings.EqualFold(m.Type, "Group")
			})
		}
		err = nil
		for batch := range slices.Chunk(missing, driver.PageSize) {
			err = cmp.Or(d.addEntries(ctx, c.groupID, batch), err)
		}
		d.survey.noteWrite(c.groupID, valuesOf(missing))
		_, readErr := d.eventually(ctx, func() (bool, error) {
			_, now, err := d.readGroup(ctx, c.groupID)
			if err == nil {
				missing = absentFrom(now, missing)
			}
			return len(missing) == 0, err
		})
		err = cmp.Or(err, readErr)
	}
	d.learned.forms.set(keeping, d.learned.forms.get(adding))
	d.observe("members "+keeping, "A removal by value empties the group, so the other members are added again.")
	return nil
}

func absentFrom(r roster, members []entry) []entry {
	present := valuesOf(r.members)
	return slices.DeleteFunc(slices.Clone(members), func(m entry) bool {
		_, found := slices.BinarySearch(present, m.Value)
		return found
	})
}

// lostMembers lists every ID, since nothing else may record who was in the group.
func lostMembers(did string, members []entry, cause error) error {
	return fmt.Errorf("%w: the service %s other members of the group too, and they could not be put back: %w\n\nCheck that these are members: %s",
		driver.ErrSideEffect, did, cause, strings.Join(valuesOf(members), ", "))
}
