package review

import (
	"cmp"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// remade is the action of a Return whose account was deleted.
const remade = "remade"

// drift is what was done outside Terraform to the users and keys in state.
type drift struct {
	// deleted and disabled are keyed by address.
	deleted, disabled map[string]bool
	// deletedUsers gives their addresses by their names, in lower case.
	deletedUsers map[string][]string
}

func newDrift() drift {
	return drift{deleted: map[string]bool{}, disabled: map[string]bool{}, deletedUsers: map[string][]string{}}
}

func (d drift) record(it *item, recorded, found *values) {
	switch {
	case recorded == nil:
	case found == nil:
		if d.deleted[it.address] = true; it.resourceType == userType {
			name := strings.ToLower(recorded.name)
			d.deletedUsers[name] = append(d.deletedUsers[name], it.address)
		}
	case it.resourceType == userType:
		d.disabled[it.address] = found.user.disabled() && !recorded.user.disabled()
	}
}

// remakes reports whether a create brings back a user who was deleted. In a plan of
// one account the address may have changed as well.
func (d drift) remakes(it *item) bool {
	addresses := d.deletedUsers[strings.ToLower(it.after.name)]
	return it.creates && it.before == nil && len(addresses) > 0 && (it.account.prefix == "" || d.deleted[it.address])
}

// noteReturns lists those who were locked out or deleted and come back, which any
// edit does as a side effect while the configuration still declares them.
func (rv *reviewer) noteReturns(plan *planFile, people []*person) {
	resources := map[string]*item{}
	for _, it := range plan.items {
		if it.resourceType == userType && it.changes && it.after != nil {
			resources[it.after.id] = it
		}
	}
	var keys map[string][]string
	for _, p := range people {
		it := resources[p.id]
		if it == nil || p.is == nil || rv.assumed[p.id] {
			continue
		}
		back := Return{Name: p.label, Address: it.address}
		switch {
		case plan.drift.remakes(it):
			back.Action, back.ByHand = remade, true
		case p.was != nil && p.was.disabled && !p.is.disabled:
			back.Action, back.ByHand = "enabled", plan.drift.disabled[it.address]
		default:
			continue
		}
		if keys == nil {
			keys = lastingKeys(plan)
		}
		if !p.is.disabled {
			back.Keys = access.Set(keys[p.id]...)
		}
		rv.Returns = append(rv.Returns, back)
	}
}

// lastingKeys names, by user, the keys that they had and will have after the plan.
func lastingKeys(plan *planFile) map[string][]string {
	keys, inPlan, accounts := map[string][]string{}, map[string]bool{}, map[*account]bool{}
	for _, it := range plan.items {
		if accounts[it.account] = true; it.resourceType != keyType || !it.managed {
			continue
		}
		if it.before != nil {
			inPlan[it.account.prefix+it.before.id] = true
		}
		v := cmp.Or(it.after, it.before)
		if v == nil || it.deletes() && it.after == nil || it.before == nil && !plan.drift.deleted[it.address] ||
			(access.Key{ExpiresAt: v.key.expiresAt}).Expired(plan.madeAt) {
			continue
		}
		for _, id := range v.ids(userKind) {
			keys[id] = append(keys[id], v.label)
		}
	}
	for a := range accounts {
		for _, k := range access.Value(a.live).Keys {
			if !inPlan[a.prefix+k.ID] && !k.Expired(plan.madeAt) {
				keys[a.prefix+k.UserID] = append(keys[a.prefix+k.UserID], cmp.Or(k.Alias, k.ID))
			}
		}
	}
	return keys
}
