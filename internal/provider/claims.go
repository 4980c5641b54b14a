package provider

import (
	"context"
	"errors"
	"strings"

	"github.com/hashicorp/terraform-plugin-framework/types"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// This file tells package impact what each resource claims and releases.

// declare records the planned resource. The second pass of a replacement has
// nothing to add to the first.
func (p *planner) declare(ctx context.Context, d impact.Declaration) {
	if p.claims != nil && !p.replacing && !p.diags.HasError() {
		d.Resource, d.Destroyed = p.typeName, p.destroying
		addReport(p.diags, p.claims.Plan(ctx, d))
	}
}

// declareObject records a user, a role or a team, with any pairs that it holds.
// before is zero for a create, and after for a deletion.
func (p *planner) declareObject(ctx context.Context, kind client.Kind, before, after client.Named, pairs impact.Declaration) {
	if p.names == nil || p.diags.HasError() {
		return
	}
	if before.ID != "" && after.Name != "" && !strings.EqualFold(before.Name, after.Name) {
		// If the look-up fails, the write itself will tell.
		if other, err := p.client.FindNamed(ctx, kind, after.Name); err == nil && other.ID != before.ID && strings.EqualFold(other.Name, after.Name) {
			addReport(p.diags, impact.Report{Err: impact.NameTaken(kind, after.Name)})
			return
		}
	}
	if before.ID != "" {
		pairs.Before = append(pairs.Before, impact.Name(kind, before.Name), impact.Object(string(kind), before.ID))
	}
	if p.destroying {
		pairs.Before = append(pairs.Before, impact.Use(kind, before.ID))
	}
	pairs.After = append(pairs.After, impact.Name(kind, after.Name), impact.Object(string(kind), after.ID))
	p.declare(ctx, pairs)
	p.names.Plan(kind, before, after)
}

func named(id, name types.String) client.Named {
	return client.Named{ID: id.ValueString(), Name: name.ValueString()}
}

// pairsOf returns the claims on each of an owner's items.
func pairsOf(pair func(owner, item string) impact.Claim, owner string, items []string) []impact.Claim {
	return driver.Rows(items, func(item string) impact.Claim { return pair(owner, item) })
}

// wholeList declares a list that removes every pair that it lacks. While part of
// it is unknown or missing, it cannot be told who leaves.
func wholeList(pair func(owner, item string) impact.Claim, priorOwner string, priorItems []string, owner string, items impact.IDs) impact.Declaration {
	d := impact.Declaration{After: pairsOf(pair, owner, items.Known), List: new(pair(owner, ""))}
	if !items.Settled() {
		priorItems, d.List = access.Without(priorItems, access.Without(priorItems, items.Known...)...), new(pair("", ""))
	}
	d.Before = pairsOf(pair, priorOwner, priorItems)
	return d
}

// onlyID returns the one ID of a single reference, or "" if it is not known.
func onlyID(ids impact.IDs) string { return strings.Join(ids.Known, "") }

// link writes a pair. One that exists is an error, unless this run left it for us.
func (b *base) link(ctx context.Context, pair impact.Claim, write func() error) error {
	if err := b.claims.Acquire(ctx, b.typeName, pair); err != nil {
		return err
	}
	err := write()
	if _, exists := errors.AsType[*client.ExistsError](err); exists && b.claims.WasHandedOver(pair) {
		return nil
	}
	return err
}

// Terraform plans a resource with the state's value in place of each argument in
// ignore_changes, but validates it just before with the argument as it is written.
// The difference tells a list that is declared from one that is only left alone.

type writtenKey struct{ typeName, object string }

// rememberWritten keeps a list argument as the configuration has it.
func (b *base) rememberWritten(object string, list references) {
	if b.session != nil && object != "" {
		b.written.Store(writtenKey{b.typeName, object}, list)
	}
}

// asWritten returns a list argument as the configuration has it, and whether
// ignore_changes has put something else in its place.
func (p *planner) asWritten(object string, configured references) (written references, ignored bool) {
	found, _ := p.written.LoadAndDelete(writtenKey{p.typeName, object})
	written, ok := found.(references)
	if !ok {
		return configured, false
	}
	return written, !written.names.Equal(configured.names) || !written.ids.Equal(configured.ids)
}
