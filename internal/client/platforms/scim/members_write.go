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

func (d *api) AddMembers(ctx context.Context, teamID string, userIDs []string) error {
	for _, id := range userIDs {
		d.learned.userIDs.set(id, true)
		d.learned.removed.set(teamID+"/"+id, false)
	}
	return d.changeMembers(ctx, memberChange{groupID: teamID, add: userIDs})
}

func (d *api) RemoveMember(ctx context.Context, teamID, userID string) error {
	d.learned.removed.set(teamID+"/"+userID, true)
	err := d.changeMembers(ctx, memberChange{groupID: teamID, remove: userID})
	d.learned.removed.set(teamID+"/"+userID, err == nil || transport.Uncertain(err))
	return err
}

// changeMembers tries each form until the group shows the change. Later changes
// start from that form, and leave it to the client to read them back.
func (d *api) changeMembers(ctx context.Context, c memberChange) error {
	defer d.learned.emptyGroups.set(c.groupID, false)
	known := d.learned.forms.get(c.kind())
	// A PUT reads the group itself.
	if known == viaPut || known != "" && !known.carriesOthers() && (c.remove == "" || d.memberNaming() != byUserName) {
		return d.sendMembers(ctx, known, c, roster{})
	}
	before, err := d.rosterBefore(ctx, c)
	if err != nil || c.shownBy(before) {
		return err
	}
	offered, err := d.features(ctx)
	if err != nil {
		return err
	}
	forms := memberForms[c.kind()]
	if offered.deniesPatch() {
		forms = []form{viaPut}
	}
	forms = forms[max(slices.Index(forms, known), 0):]

	var refusal, unseen error
	mayPut := forms[0] == viaPut
	for _, f := range forms {
		if f == addWrapped {
			// Where no trial can be made, a group's first member can come by no other way.
			if before, err = d.proveRoster(ctx, c.groupID, before, c.add[0]); err != nil && (unseen != nil || !errors.Is(err, errNoTrial)) {
				return err
			}
		}
		if safe, err := d.isSafe(ctx, f, c, before); err != nil {
			return err
		} else if !safe || f == viaPut && !mayPut {
			continue
		}
		sendErr := d.sendMembers(ctx, f, c, before)
		if sendErr == nil && f == known || sendErr != nil && !offered.refusesForm(sendErr) {
			return sendErr
		}
		after, err := d.rosterAfter(ctx, f, c, before, sendErr == nil)
		switch {
		case err != nil:
			return err
		case c.shownBy(after) && sendErr == nil:
			d.learnForm(ctx, f, c, before)
			return nil
		case c.shownBy(after):
			return nil
		case sendErr == nil || hasStatus(sendErr, http.StatusNotFound):
			if err := d.explainUnseen(ctx, c, after); err != nil {
				return err
			}
		}
		if sendErr == nil {
			d.observeForm(f, c, "accepted, with no effect")
			unseen, mayPut = fmt.Errorf("%w on the team's members, in any form of request that is safe for the others", driver.ErrNotApplied), true
		} else {
			d.observeForm(f, c, "refused")
			// A complaint about the values says more than one about the form.
			if mayPut = mayPut || offered.blamesForm(sendErr); refusal == nil || notImplemented(refusal) {
				refusal = sendErr
			}
		}
		before = after
	}
	if unseen == nil && refusal != nil {
		return fmt.Errorf("the service takes no form of this change that is sure to keep the other members: %w", refusal)
	}
	return cmp.Or(unseen, driver.NotShown(access.FieldMemberIDs, "the request that the service takes for this change could remove other members"))
}

// refusesForm reports whether another form of a member change may do better.
func (f features) refusesForm(err error) bool {
	return !errors.Is(err, driver.ErrSideEffect) && !hasSCIMType(err, "mutability") &&
		(f.lacksPatch(err) || hasStatus(err, http.StatusBadRequest, http.StatusConflict, http.StatusUnprocessableEntity))
}

// blamesForm reports whether a refusal is of the request's form, and not of the members in it.
func (f features) blamesForm(err error) bool {
	return f.lacksPatch(err) || hasSCIMType(err, "invalidPath", "invalidSyntax", "invalidFilter", "noTarget")
}

// rosterBefore reads the members that a change starts from.
func (d *api) rosterBefore(ctx context.Context, c memberChange) (roster, error) {
	r, err := d.readRoster(ctx, c.groupID)
	if err == nil && c.remove != "" {
		// In a group that only looks empty, the removal would pass for done.
		r, err = d.proveRoster(ctx, c.groupID, r, c.remove)
	}
	if err != nil && c.remove != "" && d.memberSource() == notYetSeen && !errors.Is(err, transport.ErrNotFound) && !errors.Is(err, driver.ErrNotShown) {
		// The client would otherwise take a later, empty read as the removal.
		return r, fmt.Errorf("%w: %w", driver.NotShown(access.FieldMemberIDs, "the change of members cannot be confirmed"), err)
	}
	if err == nil && r.source == hidden {
		err = driver.NotShown(access.FieldMemberIDs, "the team's members were not changed")
	}
	return r, err
}

// rosterAfter reads the members after a request, and checks that the others are
// still there. Even a refused request may have been carried out in part.
func (d *api) rosterAfter(ctx context.Context, f form, c memberChange, before roster, accepted bool) (roster, error) {
	others, awaited := d.others(c, before), c
	if !accepted {
		awaited = memberChange{groupID: c.groupID}
	}
	after, err := d.awaitMembers(ctx, awaited)
	if err != nil || after.source == hidden || !f.carriesOthers() {
		return after, err
	}
	lost := d.lostMembers(ctx, others, after)
	if len(lost) == 0 {
		return after, nil
	}
	// They are not put back, since someone may have removed them on purpose. Every
	// ID is given, since nothing else may record who was in the group.
	return after, fmt.Errorf("%w: other members left the group during this change. Unless someone removed them on purpose, add them again: %s",
		driver.ErrSideEffect, strings.Join(lost, ", "))
}

// awaitMembers reads a group until it shows the change, or for as long as that may take.
func (d *api) awaitMembers(ctx context.Context, c memberChange) (r roster, _ error) {
	_, err := d.eventually(ctx, func() (_ bool, err error) {
		r, err = d.readRoster(ctx, c.groupID)
		return c.shownBy(r), err
	})
	return r, err
}

// lostMembers returns those of the members who are no longer in the group, and were not deleted.
func (d *api) lostMembers(ctx context.Context, members []entry, now roster) (lost []string) {
	present := now.ids()
	for _, m := range members {
		if _, found := slices.BinarySearch(present, m.id); !found && (m.isGroup() || !errors.Is(d.findUser(ctx, m.id), transport.ErrNotFound)) {
			lost = append(lost, m.id)
		}
	}
	return lost
}

// explainUnseen returns an error if a change may have failed to show
// for another reason than its form, so that no other form is tried.
func (d *api) explainUnseen(ctx context.Context, c memberChange, after roster) error {
	if after.source == hidden {
		return driver.NotShown(access.FieldMemberIDs, "the change of members cannot be confirmed. The service accepted it: look at the group in its console")
	}
	// Some services pass over a user whom they do not know, and others answer 404.
	for _, id := range access.Without(c.add, after.ids()...) {
		if err := d.findUser(ctx, id); err != nil {
			return err
		}
	}
	return nil
}

// learnForm remembers a form if its request is what made the change, and if there
// were others for it to keep.
func (d *api) learnForm(ctx context.Context, f form, c memberChange, before roster) {
	if c.remove != "" && d.findUser(ctx, c.remove) != nil {
		return
	}
	if f != viaPut && f.carriesOthers() && len(d.others(c, before)) == 0 {
		d.observeForm(f, c, "works, but the group had no other members to keep")
		return
	}
	d.observeForm(f, c, "works")
	d.learned.forms.set(c.kind(), f)
}

// observeForm's topics sort in the order in which the forms are tried.
func (d *api) observeForm(f form, c memberChange, outcome string) {
	d.observe(fmt.Sprint("write ", c.kind(), slices.Index(memberForms[c.kind()], f)), fmt.Sprintf("%s by %s: %s.", c.kind(), f, outcome))
}

func (d *api) sendMembers(ctx context.Context, f form, c memberChange, before roster) error {
	d.survey.noteWrite(c.groupID, c.userIDs())
	defer d.survey.noteWrite(c.groupID, c.userIDs())
	if f == viaPut {
		return put(ctx, d, d.groupModification(ctx, c, access.TeamChange{}))
	}
	version := ""
	if f.carriesOthers() {
		version = before.version
	}
	req := versioned(http.MethodPatch, pathOf(groupsPath, c.groupID), patchOf(f.operations(c, before, d.others(c, before))...), version)
	req.Replayable = c.remove != ""
	return d.conn.Send(ctx, req)
}
