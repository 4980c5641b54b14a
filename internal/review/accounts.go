package review

import (
	"cmp"
	"encoding/json"
	"fmt"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// opaqueID is the length from which an ID cannot be in two accounts by chance.
const opaqueID = 16

// defaultProvider is the key of the provider block that has no alias.
const defaultProvider = "rbac"

// account is the resources that are known to be on one account.
type account struct {
	// provider is the key of their provider block, or "" if they have left the configuration.
	provider string
	// unplaced means that the plan does not say which provider, or which instance of
	// one, any of them uses. Only a long ID can then tell which account it is.
	unplaced bool
	// prefix makes its IDs unique in a plan that spans several accounts.
	prefix   string
	platform Platform
	// live is nil unless this is the account that was read.
	live *access.Account

	defaults      []string
	knowsDefaults bool
	// knowsTeams means that every membership is known, and knowsHolders that every
	// holder of a role and every key is too.
	knowsTeams, knowsHolders bool
}

// newID stands in for the ID of an object that the plan creates.
func (a *account) newID(address string) string { return a.prefix + address }

// separateAccounts gives each item its account. Those that show the same object, or
// objects of the account that was read, are on one.
func separateAccounts(plan *planFile, live *access.Account) (accounts []*account) {
	items, origins := plan.items, originsOf(plan)
	if slices.ContainsFunc(origins, func(o origin) bool { return o != origins[0] }) {
		joinOrigins(items, origins, live)
	}
	byOrigin := map[origin]*account{}
	for i, it := range items {
		o := origins[i]
		if byOrigin[o] == nil {
			byOrigin[o] = &account{provider: o.provider, unplaced: o.address != "", prefix: o.provider + " " + o.address + "\x00"}
			accounts = append(accounts, byOrigin[o])
		}
		it.account = byOrigin[o]
	}
	if len(accounts) == 1 {
		accounts[0].prefix = ""
	}
	for _, it := range items {
		for _, id := range it.allIDs() {
			*id = it.account.prefix + *id
		}
		if it.creates {
			it.after.id = it.account.newID(it.address)
		}
	}
	return accounts
}

// origin is a provider block. Where that does not tell the account, the resource
// stands alone, under its address.
type origin struct{ provider, address string }

func originsOf(plan *planFile) []origin {
	var blocks []string
	repeated := map[string]bool{}
	// The default provider needs no block, so it leaves no trace once its last resource has gone.
	besidesDefault := false
	for key, b := range plan.config.providers {
		if b.ours() && len(b.Expressions) > 0 {
			blocks, repeated[key] = append(blocks, key), b.repeated()
			besidesDefault = besidesDefault || b.Alias != "" || b.ModuleAddress != ""
		}
	}
	origins := make([]origin, len(plan.items))
	for i, it := range plan.items {
		if it.config != nil {
			if origins[i].provider = cmp.Or(it.config.provider, defaultProvider); !slices.Contains(blocks, origins[i].provider) {
				blocks = append(blocks, origins[i].provider)
			}
		}
	}
	for i, it := range plan.items {
		o := &origins[i]
		if it.config == nil && len(blocks) <= 1 && !besidesDefault {
			o.provider = cmp.Or(cmp.Or(blocks...), defaultProvider)
		}
		if o.provider == "" || repeated[o.provider] {
			o.address = it.address
		}
	}
	return origins
}

// joinOrigins replaces each origin with the one that stands for its whole account.
func joinOrigins(items []*item, origins []origin, live *access.Account) {
	parent := map[origin]origin{}
	find := func(o origin) origin {
		for next, joined := parent[o]; joined; next, joined = parent[o] {
			if above, more := parent[next]; more {
				parent[o] = above
			}
			o = next
		}
		return o
	}
	// A block names an account better than a resource does, and one of its own better than none.
	rank := func(o origin) string { return fmt.Sprint(o.address != "", o.provider == "", o.provider, o.address) }
	liveNames, knownIn := namesByID(live), map[string]origin{}
	for i, it := range items {
		for k, id := range it.allIDs() {
			if len(*id) < opaqueID {
				continue
			}
			shared := *id
			if _, isLive := liveNames[k][*id]; isLive {
				shared = ""
			}
			if other, seen := knownIn[shared]; !seen {
				knownIn[shared] = origins[i]
			} else if a, b := find(other), find(origins[i]); rank(a) < rank(b) {
				parent[b] = a
			} else if a != b {
				parent[a] = b
			}
		}
	}
	for i, o := range origins {
		origins[i] = find(o)
	}
}

// ownID undoes the account's prefix.
func ownID(id string) string { return id[strings.IndexByte(id, 0)+1:] }

// identifyPlatforms tells each account what its platform lacks. Where neither its
// provider block nor the options name the platform, it may have everything.
func identifyPlatforms(plan *planFile, accounts []*account, opts Options) {
	for _, a := range accounts {
		if a.provider == "" {
			continue
		}
		name := opts.Platform
		if s := plan.config.setting(plan.config.providers[a.provider], "platform"); s.given && json.Unmarshal(s.value, &name) != nil {
			name = ""
		}
		a.platform = opts.Platforms[strings.ToLower(strings.TrimSpace(name))]
	}
	for _, it := range plan.items {
		if it.lacksRoles {
			it.account.platform = Platform{Lacks: it.account.platform.Lacks | access.FieldRoleIDs | access.FieldOverrides, NoDefaults: true}
		}
	}
	for _, a := range accounts {
		a.knowsDefaults = a.platform.NoDefaults
	}
}
