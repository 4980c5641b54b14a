package provider

import (
	"context"

	"github.com/hashicorp/terraform-plugin-framework/resource"
	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// pairModel is the model of a resource that links two objects.
type pairModel[M any] interface {
	// halves returns the references, in the order of the import ID.
	halves() [2]reference
	withHalves(id types.String, halves [2]reference) M
}

// pairResource is what a membership and a role assignment have in common. Written
// with IDs, a pair is replaced when one changes. Written with names it changes in
// place, since a new name may be the same object's.
type pairResource[M pairModel[M]] struct {
	base
	noun  string
	kinds [2]client.Kind
	needs driver.Feature
	claim func(first, second string) impact.Claim

	add, remove func(c *client.Client, ctx context.Context, first, second string) error
	exists      func(ctx context.Context, c *client.Client, first, second string, fresh bool) (bool, error)

	checkChange  func(p *planner, ctx context.Context, config, state, plan M, first, second impact.IDs)
	checkRemoval func(ctx context.Context, p *planner, ids []string, state M)
	// guarded is the write that gives the pair if its item is in Add, and takes it if in Remove.
	guarded func(first string, second access.Delta) impact.Write
}

func pairIDs(halves [2]reference) (first, second string) {
	return halves[0].id.ValueString(), halves[1].id.ValueString()
}

// withIDs returns the model of the pair of these objects.
func withIDs[M pairModel[M]](m M, first, second string) M {
	halves := m.halves()
	halves[0].id, halves[1].id = types.StringValue(first), types.StringValue(second)
	return m.withHalves(types.StringValue(first+"/"+second), halves)
}

func (r *pairResource[M]) operation(m M) operation {
	halves := m.halves()
	op := operation{noun: r.noun, name: halves[0].label() + "/" + halves[1].label(), key: string(r.kinds[1]) + "_id"}
	if op.byName = !halves[0].name.IsNull() && !halves[1].name.IsNull(); !halves[1].name.IsNull() {
		op.key = string(r.kinds[1])
	}
	return op
}

func (r *pairResource[M]) ModifyPlan(ctx context.Context, req resource.ModifyPlanRequest, resp *resource.ModifyPlanResponse) {
	modifyPlan(ctx, &r.base, req, resp, plans[M]{
		needs: r.needs, removal: r.checkRemoval,
		release: func(p *planner, state M) {
			p.declare(ctx, impact.Declaration{Before: []impact.Claim{r.claim(pairIDs(state.halves()))}})
		},
		change: func(p *planner, config, state M, plan *M) {
			var halves [2]reference
			var ids [2]impact.IDs
			for i, kind := range r.kinds {
				halves[i], ids[i] = p.planReference(ctx, kind, config.halves()[i], state.halves()[i])
				if kind == client.KindRole && halves[i].name.IsNull() && !halves[i].id.Equal(state.halves()[i].id) {
					p.checkRoles(ctx, "role_id", ids[i].Known...)
				}
			}
			*plan = config.withHalves(types.StringUnknown(), halves)
			if first, second := pairIDs(halves); first != "" && second != "" {
				*plan = withIDs(*plan, first, second)
			}
			d := impact.Declaration{After: []impact.Claim{r.claim(onlyID(ids[0]), onlyID(ids[1]))}, ByName: r.operation(config).byName}
			if !ids[0].Missing && !ids[1].Missing {
				// A missing name may be the same object's new one, and then nothing is given up.
				d.Before = []impact.Claim{r.claim(pairIDs(state.halves()))}
			}
			p.declare(ctx, d)
			r.checkChange(p, ctx, config, state, *plan, ids[0], ids[1])
		},
	})
}

// resolve returns the planned model with both of its IDs.
func (r *pairResource[M]) resolve(ctx context.Context, plan M) (_ M, err error) {
	var ids [2]string
	for i := 0; i < len(ids) && err == nil; i++ {
		ids[i], err = r.awaitID(ctx, r.kinds[i], plan.halves()[i])
	}
	return withIDs(plan, ids[0], ids[1]), err
}

// write links the pair. If that may have taken effect, the pair goes into state
// even with an error, so that the next apply can sort it out.
func (r *pairResource[M]) write(ctx context.Context, m M) (privateState, error) {
	first, second := pairIDs(m.halves())
	if err := r.impact.Guard(ctx, r.guarded(first, access.Delta{Add: []string{second}})); err != nil {
		return privateState{}, err
	}
	err := r.link(ctx, r.claim(first, second), func() error { return r.add(r.client, ctx, first, second) })
	if err != nil && !transport.Uncertain(err) {
		return privateState{}, err
	}
	return r.created(first, second), err
}

// erase unlinks the pair, unless another resource of this run has claimed it.
func (r *pairResource[M]) erase(ctx context.Context, m M) error {
	first, second := pairIDs(m.halves())
	return r.claims.Release([]impact.Claim{r.claim(first, second)}, func([]string) error {
		if err := r.impact.Guard(ctx, r.guarded(first, access.Delta{Remove: []string{second}})); err != nil {
			return err
		}
		return r.remove(r.client, ctx, first, second)
	})
}

func (r *pairResource[M]) Create(ctx context.Context, req resource.CreateRequest, resp *resource.CreateResponse) {
	create(ctx, &r.base, req, resp, func(plan M) (_ M, n privateState, _ operation, err error) {
		if plan, err = r.resolve(ctx, plan); err == nil {
			n, err = r.write(ctx, plan)
		}
		return plan, n, r.operation(plan), err
	})
}

func (r *pairResource[M]) Read(ctx context.Context, req resource.ReadRequest, resp *resource.ReadResponse) {
	refresh(ctx, &r.base, req, resp, func(state M, n *privateState) (M, operation, error) {
		halves := state.halves()
		first, second := pairIDs(halves)
		n.IDs = []string{first, second}
		linked, err := r.exists(ctx, r.client, first, second, r.ref(*n, "", "").Fresh)
		err = present(linked, err, "the "+r.noun)
		for i := 0; i < len(halves) && err == nil; i++ {
			halves[i].name, err = r.readName(ctx, r.kinds[i], halves[i])
		}
		return state.withHalves(types.StringValue(first+"/"+second), halves), r.operation(state), err
	})
}

// Update writes nothing unless a name has come to mean another object. It then
// removes the old pair first, as a replacement would.
func (r *pairResource[M]) Update(ctx context.Context, req resource.UpdateRequest, resp *resource.UpdateResponse) {
	update(ctx, &r.base, req, resp, func(plan, state M, n *privateState) (M, operation, error) {
		plan, err := r.resolve(ctx, plan)
		if err != nil || r.claim(pairIDs(plan.halves())) == r.claim(pairIDs(state.halves())) {
			return plan, r.operation(plan), err
		}
		if err := r.erase(ctx, state); err != nil {
			return plan, r.operation(state), err
		}
		made, err := r.write(ctx, plan)
		if made.IDs != nil {
			n.IDs, n.CreatedAt = made.IDs, made.CreatedAt
			resp.Diagnostics.Append(resp.State.Set(ctx, plan)...)
		}
		return plan, r.operation(plan), err
	})
}

func (r *pairResource[M]) Delete(ctx context.Context, req resource.DeleteRequest, resp *resource.DeleteResponse) {
	destroy(ctx, &r.base, req, resp, func(state M, _ privateState) (operation, error) {
		return r.operation(state), r.erase(ctx, state)
	})
}

// imported returns the model of a pair that an import ID names, if it exists.
func (r *pairResource[M]) imported(ctx context.Context, first, second string, withNames bool, what string) (m M, _ error) {
	name := byName(withNames, emptyText, nullText)
	linked, err := r.exists(ctx, r.client, first, second, false)
	return withIDs(m.withHalves(nullText, [2]reference{{name: name}, {name: name}}), first, second), present(linked, err, what)
}
