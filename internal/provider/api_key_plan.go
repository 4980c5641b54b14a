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
		release: func(p *planner, state keyModel) { p.declare(ctx, impact.Declaration{Before: keyClaim(state)}) },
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
			p.declare(ctx, impact.Declaration{Before: keyClaim(state), After: keyClaim(state)})
			p.checkKeyChange(ctx, config, state, *plan, userIDs, teamIDs)
		},
	})
}

func keyClaim(m keyModel) []impact.Claim {
	return []impact.Claim{impact.Object("API key", m.ID.ValueString())}
}

type keyPlan struct {
	*planner
	config, state keyModel
	plan          *keyModel
}

// owner plans one kind of owner. Another owner replaces the key.
func (k keyPlan) owner(ctx context.Context, kind client.Kind, config, state reference) (reference, impact.IDs) {
	planned, ids, missing := k.planReference(ctx, kind, config, state)
	if k.creating || planned.id.Equal(state.id) {
		return planned, ids
	}
	// A name that nothing has yet may be the owner's new one, and once the apply has
	// begun an update can no longer become a replacement. Update checks both.
	if given(config.name) && given(state.id) && (missing || k.applying.Load()) {
		return reference{planned.name, state.id}, idOf(state.id)
	}
	k.replace.Append(path.Root(string(kind) + "_id"))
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
	k.refusePastExpiry()
	if k.platform != nil && !k.platform.KeyPairs {
		k.plan.AccessKey = nullText
	}
}

// refusePastExpiry may read the clock, since it decides no planned value: if the
// time passes before the apply, that fails either way.
func (k keyPlan) refusePastExpiry() {
	if given(k.config.ExpiresAt) && !timeOf(k.config.ExpiresAt).After(k.now()) {
		k.diags.AddAttributeError(path.Root("expires_at"), "expires_at is in the past",
			fmt.Sprintf("A key that expires at %s could never work. Set a later time, or use expires_in.", k.config.ExpiresAt.ValueString()))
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
