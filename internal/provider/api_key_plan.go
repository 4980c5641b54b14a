package provider

import (
	"context"
	"fmt"
	"time"

	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

func (r *keyResource) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[keyModel]{
		needs:   driver.Keys,
		removal: checkKeyRemoval,
		release: func(p *planner, state keyModel) { p.declare(ctx, impact.Declaration{Before: keyClaims(state)}) },
		change: func(p *planner, config, state keyModel, plan *keyModel) {
			k := keyPlan{p, config, state, plan}
			k.arguments()
			user, userIDs := k.owner(ctx, client.KindUser, config.user(), state.user())
			team, teamIDs := k.owner(ctx, client.KindTeam, config.team(), state.team())
			plan.User, plan.UserID, plan.Team, plan.TeamID = user.name, user.id, team.name, team.id
			if p.creating || len(*p.replace) > 0 {
				k.issue()
			} else {
				k.update()
			}
			k.warnOfLateRotation()
			if len(*p.replace) == 0 && !plan.Alias.IsUnknown() {
				p.declare(ctx, impact.Declaration{Before: keyClaims(state), After: keyClaims(*plan)})
			}
			p.checkKeyChange(ctx, config, state, *plan, userIDs, teamIDs)
		},
	})
}

func keyClaims(m keyModel) []impact.Claim {
	return []impact.Claim{impact.Object("API key", m.ID.ValueString()), impact.Alias(m.UserID.ValueString()+m.TeamID.ValueString(), m.Alias.ValueString())}
}

type keyPlan struct {
	*planner
	config, state keyModel
	plan          *keyModel
}

// owner plans one kind of owner. Another owner replaces the key.
func (k keyPlan) owner(ctx context.Context, kind client.Kind, config, state reference) (reference, impact.IDs) {
	planned, ids := k.planReference(ctx, kind, config, state)
	if k.creating || planned.id.Equal(state.id) {
		return planned, ids
	}
	// A name that nothing has yet may be the owner's new one, and once the apply has
	// begun an update can no longer become a replacement. Update checks both.
	if given(config.name) && given(state.id) && (ids.Missing || onlyID(ids) == state.id.ValueString() || k.applying.Load()) {
		return reference{planned.name, state.id}, idOf(state.id)
	}
	k.replace.Append(path.Root(string(kind) + "_id"))
	if config.name.IsUnknown() {
		k.diags.AddAttributeWarning(path.Root(string(kind)), fmt.Sprintf("The API key %q will be replaced", k.state.operation().name), fmt.Sprintf(
			"The name of its %s is not known until apply, so it could be another owner, and a key cannot change hands. Its secret stops working. "+
				"If the name comes from a data source, depends_on or a pending change has put off reading that: write the name itself, or refer to the resource.", kind))
	}
	return planned, ids
}

func (k keyPlan) arguments() {
	if k.config.Alias.IsNull() && (k.creating || given(k.state.Alias)) {
		k.plan.Alias = emptyText
	}
	if k.config.Description.IsNull() && (k.creating || given(k.state.Description)) {
		k.plan.Description = emptyText
	}
	if k.config.ExpiresAt.IsNull() && k.config.ExpiresIn.IsNull() {
		k.plan.ExpiresAt = nullText
	}
	if k.lacks(driver.KeyOverlap) && durationOf(k.config.Overlap) > 0 {
		k.refuse("rotation_overlap", "On %s a rotation stops the old secret at once. For an overlap, replace the key instead: "+
			"use lifecycle { create_before_destroy = true } with replace_triggered_by.", k.platform.Name)
	}
}

// issue plans a new key.
func (k keyPlan) issue() {
	if past := pastExpiry(k.config.ExpiresAt, k.now()); past != nil && k.creating && !k.replacing {
		// Terraform plans this create even on the way to a destroy, so only the create itself fails.
		k.diags.AddAttributeWarning(path.Root("expires_at"), fmt.Sprintf("The API key %q cannot be created", k.plan.operation().name), sentence(past.Error()))
	} else {
		k.refusePastExpiry()
	}
	if k.platform != nil && !k.platform.KeyPairs {
		k.plan.AccessKey = nullText
	}
}

// refusePastExpiry may read the clock, since it decides no planned value: if the
// time passes before the apply, that fails either way.
func (k keyPlan) refusePastExpiry() {
	if past := pastExpiry(k.config.ExpiresAt, k.now()); past != nil {
		k.diags.AddAttributeError(path.Root("expires_at"), "expires_at is in the past", sentence(past.Error()))
	}
}

func pastExpiry(expiresAt types.String, now time.Time) error {
	if given(expiresAt) && !timeOf(expiresAt).After(now) {
		return fmt.Errorf("its expires_at, %s, is in the past, so the key could never work. Set a later time, or use expires_in", expiresAt.ValueString())
	}
	return nil
}

func (k keyPlan) warnOfLateRotation() {
	if life, age := k.config.ExpiresIn, k.config.RotateAfter; given(life) && given(age) && durationOf(age) > durationOf(life) {
		k.diags.AddAttributeWarning(path.Root("rotate_after"), fmt.Sprintf("The API key %q expires before it rotates", k.plan.operation().name), fmt.Sprintf(
			"rotate_after is %s and expires_in is %s, so the key stops working until the next apply. Make rotate_after shorter than expires_in, by more than the time between applies.",
			age.ValueString(), life.ValueString()))
	}
}

func (k keyPlan) update() {
	plan, state, facts := k.plan, k.state, k.private.Key
	plan.ExpiresAt = sameInstant(state.ExpiresAt, plan.ExpiresAt)
	expired := k.expired()
	sameDate := given(k.config.ExpiresAt) && plan.ExpiresAt.Equal(state.ExpiresAt)
	triggered := k.triggered()
	if sameDate && expired && !triggered {
		k.diags.AddAttributeWarning(path.Root("expires_at"), fmt.Sprintf("The API key %q has expired", state.operation().name), fmt.Sprintf(
			"Its expires_at, %s, is in the past, so it no longer works and no rotation can help. Set a later time, or use expires_in, to get a working key.",
			state.ExpiresAt.ValueString()))
		return
	}
	if !sameDate || expired {
		k.refusePastExpiry()
	}

	why := k.due(expired)
	rotates := triggered || why != "" || plan.RotateAfter.IsUnknown()
	if k.config.ExpiresAt.IsNull() && !k.config.ExpiresIn.IsNull() {
		switch {
		case rotates || plan.ExpiresIn.IsUnknown() || durationOf(plan.ExpiresIn) != durationOf(state.ExpiresIn):
			plan.ExpiresAt = types.StringUnknown()
		case !facts.ExpiresAt.IsZero():
			// This undoes an edit by hand.
			plan.ExpiresAt = sameInstant(state.ExpiresAt, timeOrNull(facts.ExpiresAt))
		}
	}
	if !rotates {
		if state.Secret.IsNull() && len(plan.Triggers.Elements()) > 0 && !plan.Triggers.Equal(state.Triggers) {
			k.diags.AddAttributeWarning(path.Root("rotation_triggers"), fmt.Sprintf("The API key %q still has no secret", state.operation().name),
				"It was imported, and its first rotation_triggers do not rotate it, so whatever reads its secret gets null. Apply this, and then change a trigger.")
		}
		return
	}
	plan.Secret, plan.RotatedAt = types.StringUnknown(), types.StringUnknown()
	if k.platform == nil || k.platform.KeyPairs {
		plan.AccessKey = types.StringUnknown()
	}
	if why != "" {
		k.diags.AddAttributeWarning(path.Root("secret"), fmt.Sprintf("The API key %q will be rotated", state.operation().name), why)
	}
}

// expired reports whether the key had stopped working at the last refresh.
func (k keyPlan) expired() bool {
	return given(k.state.ExpiresAt) && !timeOf(k.state.ExpiresAt).After(k.private.Key.CheckedAt)
}

// triggered reports whether rotation_triggers changed, or may have.
func (k keyPlan) triggered() bool {
	planned, prior := k.plan.Triggers, k.state.Triggers
	if k.state.Secret.IsNull() && len(prior.Elements()) == 0 {
		return false
	}
	return planned.IsUnknown() || len(planned.Elements()) > 0 && !planned.Equal(prior)
}

// due says why the key needs a new secret that the configuration's diff does not
// explain, or returns "".
func (k keyPlan) due(expired bool) string {
	facts := k.private.Key
	sameLife := given(k.plan.ExpiresIn) && durationOf(k.plan.ExpiresIn) == durationOf(k.state.ExpiresIn)
	switch age := facts.CheckedAt.Sub(facts.IssuedAt); {
	case facts.Stale:
		return "It was rotated outside Terraform, so the secret in state no longer works."
	case expired:
		return "It expired at " + k.state.ExpiresAt.ValueString() + "."
	case (sameLife || k.plan.ExpiresIn.IsUnknown()) && !facts.ExpiresAt.IsZero() && !facts.ExpiresAt.After(facts.CheckedAt):
		return "Its expires_in has run out, although its expiry was put off by hand."
	case given(k.plan.RotateAfter) && age >= durationOf(k.plan.RotateAfter):
		return fmt.Sprintf("Its secret is %s old, and rotate_after is %s.", age.Round(time.Second), k.plan.RotateAfter.ValueString())
	}
	return ""
}
