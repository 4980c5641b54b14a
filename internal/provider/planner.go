package provider

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-go/tftypes"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// planner is one ModifyPlan call. Terraform plans again during apply and wants
// the same answer. So a planned value never depends on the clock, and the only one
// that depends on a request is the ID of a name.
type planner struct {
	*session
	diags    *diag.Diagnostics
	replace  *path.Paths
	private  privateState
	typeName string
	// Terraform plans a replacement twice: as an update, and then as a create. That
	// second pass is replacing, and creating too.
	creating, replacing, destroying bool
}

// plans is what differs between the resources' plans.
type plans[M any] struct {
	needs driver.Feature
	// removal checks the deletion of the object with these IDs. state is the zero
	// model when Terraform plans a replacement.
	removal func(ctx context.Context, p *planner, ids []string, state M)
	// release records what a resource that leaves the configuration gives up.
	release func(p *planner, state M)
	// change checks a create or an update, and finishes its plan.
	change func(p *planner, config, state M, plan *M)
}

func modifyPlan[M any](ctx context.Context, r *base, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, steps plans[M]) {
	diags := &resp.Diagnostics
	p := &planner{session: r.session, diags: diags, replace: &resp.RequiresReplace, typeName: r.typeName, creating: req.State.Raw.IsNull(), destroying: req.Plan.Raw.IsNull()}
	p.private = readPrivate(ctx, req.Private, diags)
	state := decode[M](ctx, req.State.Raw, diags)
	if r.session == nil || diags.HasError() || !r.offers(diags, r.typeName, steps.needs) {
		return
	}
	if p.client != nil && !p.onAccount(ctx, p.private.Account, diags) {
		return
	}
	if !p.creating {
		p.private.Replacement, p.private.Reinvite = nil, nil
	}
	p.private.Announced = p.destroying
	// Private state without a state is the second pass of a replacement, whether an
	// argument or -replace asked for it.
	p.replacing = p.creating && len(p.private.IDs) > 0
	// An apply plans a deletion only for what create_before_destroy has deposed, and Delete sees to that.
	if p.destroying && !p.creating && !p.applying.Load() {
		steps.release(p, state)
	}
	if !p.destroying {
		config, proposed := decode[M](ctx, req.Config.Raw, diags), state
		if !req.Plan.Raw.Equal(req.State.Raw) {
			resp.Plan.Raw = keepComputed(req, diags)
			proposed = decode[M](ctx, resp.Plan.Raw, diags)
		}
		if diags.HasError() {
			return
		}
		plan := proposed
		steps.change(p, config, state, &plan)
		store(ctx, &resp.Plan, proposed, plan, diags)
		r.planIdentity(ctx, resp)
	}
	if (p.destroying || p.replacing) && len(p.private.IDs) > 0 && p.client != nil && p.private.Reinvite == nil && !diags.HasError() {
		steps.removal(ctx, p, p.private.IDs, state)
	}
	p.planUnconfirmed(ctx, req.Config)
	if p.creating && p.client != nil && p.private.Account.IsZero() && !diags.HasError() {
		// If this takes the place of a tainted object, the delete gets this private state.
		p.learnAccount(ctx, &p.private)
	}
	p.private.save(ctx, resp.Private, diags)
}

// keepComputed returns the plan with the state's value for each computed attribute that
// the configuration leaves out. It is UseStateForUnknown for all attributes at once, which
// costs an unchanged resource nothing. A plan that changes such a value says so itself.
func keepComputed(req resource.ModifyPlanRequest, diags *diag.Diagnostics) tftypes.Value {
	if req.State.Raw.IsNull() {
		return req.Plan.Raw
	}
	var config, state, plan map[string]tftypes.Value
	if err := errors.Join(req.Config.Raw.As(&config), req.State.Raw.As(&state), req.Plan.Raw.As(&plan)); err != nil {
		diags.AddError("Cannot read the plan", err.Error())
		return req.Plan.Raw
	}
	plan = maps.Clone(plan)
	for name, value := range plan {
		if !value.IsKnown() && config[name].IsNull() {
			plan[name] = state[name]
		}
	}
	return tftypes.NewValue(req.Plan.Raw.Type(), plan)
}

func (p *planner) refuse(attribute, format string, args ...any) {
	p.diags.AddAttributeError(path.Root(attribute), "Not supported on "+p.platform.Name, fmt.Sprintf(format, args...))
}

// accepts refuses an argument that the platform lacks. An unknown one may yet be
// null, so it is judged during apply.
func (p *planner) accepts(attribute string, f driver.Feature, configured attr.Value) {
	if p.lacks(f) && given(configured) {
		p.refuse(attribute, "The platform %s has no %s here, so remove it. %s", p.platform.Name, attribute, supported(f))
	}
}

// optional plans an argument that the platform may lack, which is then null.
func optional[V attr.Value](p *planner, attribute string, f driver.Feature, configured V, planned *V, null V) {
	p.accepts(attribute, f, configured)
	if p.lacks(f) && configured.IsNull() {
		*planned = null
	}
}

// defaulted plans an argument that is empty when omitted. One that the platform has
// never shown stays null, since what is not known cannot differ.
func defaulted[V attr.Value](p *planner, attribute string, f driver.Feature, configured, prior V, planned *V, null, empty V) {
	if configured.IsNull() && (p.creating && p.platform != nil || !prior.IsNull()) {
		*planned = empty
	}
	optional(p, attribute, f, configured, planned, null)
}

// noteReplacement carries what a replacement needs from the first pass to the
// second. prior describes the object in state, and name is the planned one's.
func (p *planner) noteReplacement(prior replacement, name string) {
	if !p.creating {
		p.private.Replacement = &prior
	} else if r := p.private.Replacement; r != nil {
		r.SameName = strings.EqualFold(r.Name, name)
	}
}
