package review

import (
	"cmp"
	"encoding/json"
	"slices"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// opaqueID is the length from which an ID cannot be in two accounts by chance.
const opaqueID = 16

// defaultProvider is the key of the provider block that has no alias.
const defaultProvider = "rbac"

// account is the provider blocks that show the same objects.
type account struct {
	provider string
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

// separateAccounts gives each item its account. Blocks that show the same object
// are one account. A resource that has left the configuration joins the account
// that knows its IDs.
func separateAccounts(items []*item) (accounts []*account) {
	providers := providersOf(items)
	byProvider := map[string]*account{}
	for i, it := range items {
		if byProvider[providers[i]] == nil {
			byProvider[providers[i]] = &account{provider: providers[i]}
			accounts = append(accounts, byProvider[providers[i]])
		}
		it.account = byProvider[providers[i]]
	}
	for i := 0; len(accounts) > 1 && i < len(accounts); i++ {
		accounts[i].prefix = accounts[i].provider + "\x00"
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

// providersOf returns, for each item, the block that stands for its account.
func providersOf(items []*item) []string {
	providers := make([]string, len(items))
	var distinct []string
	for i, it := range items {
		if it.config != nil {
			if providers[i] = cmp.Or(it.config.provider, defaultProvider); !slices.Contains(distinct, providers[i]) {
				distinct = append(distinct, providers[i])
			}
		}
	}
	if len(distinct) < 2 {
		return slices.Repeat(append(distinct, defaultProvider)[:1], len(items))
	}

	parent, knownIn := map[string]string{}, map[string]string{}
	find := func(provider string) string {
		for parent[provider] != "" {
			provider = parent[provider]
		}
		return provider
	}
	for i, it := range items {
		for _, id := range it.allIDs() {
			if other, seen := knownIn[*id]; !seen && it.config != nil {
				knownIn[*id] = providers[i]
			} else if a, b := find(other), find(providers[i]); a != b && it.config != nil && len(*id) >= opaqueID {
				parent[max(a, b)] = min(a, b)
			}
		}
	}
	fallback := slices.MinFunc(distinct, func(a, b string) int { return len(a) - len(b) })
	for i, it := range items {
		longest := ""
		for _, id := range it.allIDs() {
			if knownIn[*id] != "" && len(*id) > len(longest) {
				longest = *id
			}
		}
		providers[i] = find(cmp.Or(providers[i], knownIn[longest], fallback))
	}
	return providers
}

// ownID undoes the account's prefix.
func ownID(id string) string { return id[strings.IndexByte(id, 0)+1:] }

// identifyPlatforms tells each account what its platform lacks. Where neither its
// provider block nor the options name the platform, it may have everything.
func identifyPlatforms(plan *planFile, accounts []*account, opts Options) {
	for _, a := range accounts {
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
