package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/attr"
	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"
	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// planner is one ModifyPlan call. Terraform plans again during apply and wants
// the same answer, so a planned value depends on configuration, state and private state
// alone: never on the clock or on a request.
type planner struct {
	*session
	diags    *diag.Diagnostics
	replace  *path.Paths
	private  privateState
	creating bool
}

// plans is what differs between the resources' plans.
type plans[M any] struct {
	needs driver.Feature
	// removal checks the deletion of the object with these IDs. state is the zero
	// model when Terraform plans a replacement.
	removal func(ctx context.Context, p *planner, ids []string, state M)
	// change checks a create or an update, and finishes its plan.
	change func(p *planner, config, state M, plan *M)
}

func modifyPlan[M any](ctx context.Context, r *base, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse, steps plans[M]) {
	diags := &resp.Diagnostics
	p := &planner{session: r.session, diags: diags, replace: &resp.RequiresReplace, creating: req.State.Raw.IsNull()}
	p.private = readPrivate(ctx, req.Private, diags)
	state := load[M](ctx, req.State, diags)
	if r.session == nil || diags.HasError() || !r.offers(diags, r.typeName, steps.needs) {
		return
	}
	if !p.creating {
		p.private.Reinvite = nil
	}
	// Private state without a state is the second pass of a replacement, whether an
	// argument or -replace asked for it.
	if (req.Plan.Raw.IsNull() || p.creating) && len(p.private.IDs) > 0 && p.client != nil && p.private.Reinvite == nil {
		steps.removal(ctx, p, p.private.IDs, state)
	}
	if !req.Plan.Raw.IsNull() {
		config, proposed := load[M](ctx, req.Config, diags), state
		if !req.Plan.Raw.Equal(req.State.Raw) {
			proposed = load[M](ctx, req.Plan, diags)
		}
		if diags.HasError() {
			return
		}
		plan := proposed
		steps.change(p, config, state, &plan)
		store(ctx, &resp.Plan, proposed, plan, diags)
		r.planIdentity(ctx, resp)
	}
	p.private.save(ctx, resp.Private, diags)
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

// defaulted plans an argument that is empty when omitted.
func defaulted[V attr.Value](p *planner, attribute string, f driver.Feature, configured, prior V, planned *V, null, empty V) {
	if configured.IsNull() && (p.platform != nil || !prior.IsNull()) {
		*planned = empty
	}
	optional(p, attribute, f, configured, planned, null)
}

// roleIDs checks what a user's and a team's role_ids have in common.
func (p *planner) roleIDs(ctx context.Context, planned, prior types.Set) {
	if p.platform == nil || !given(planned) || planned.Equal(prior) {
		return
	}
	if ids := elements(planned); p.platform.OneRole && len(ids) > 1 {
		p.refuse("role_ids", "The platform %s allows one role here, not %d.", p.platform.Name, len(ids))
	}
	p.checkRoles(ctx, "role_ids", elements(planned)...)
}

// checkRoles catches a role that cannot exist, and a name in place of an ID.
func (p *planner) checkRoles(ctx context.Context, attribute string, ids ...string) {
	if p.client == nil || len(ids) == 0 {
		return
	}
	d, err := p.client.Directory(ctx)
	if err != nil {
		return // the write itself will tell
	}
	for _, id := range ids {
		if _, exists := d.Roles[id]; exists {
			continue
		}
		if fixed := p.platform.FixedRoles; fixed != nil {
			p.refuse(attribute, "The platform %s has no role %q. Its roles are %s.", p.platform.Name, id, code(driver.Rows(fixed, roleID)...))
			continue
		}
		for _, role := range d.Roles {
			if role.Name == id {
				p.diags.AddAttributeError(path.Root(attribute), "A role's name is not its ID",
					fmt.Sprintf("%q is the name of the role with ID %s. Look it up with data \"rbac_role\", and use its id.", id, role.ID))
			}
		}
	}
}
