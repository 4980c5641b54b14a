package review

import (
	"cmp"
	"strings"
)

// opaqueID is the length from which an ID cannot be in two accounts by chance.
const opaqueID = 16

// separateAccounts makes IDs unique across provider blocks, by prefixing them
// with their account. Blocks that show the same object are one account. A resource
// that has left the configuration joins the account that knows its IDs.
func separateAccounts(items []*item) {
	parent := map[string]string{}
	find := func(account string) string {
		for parent[account] != "" {
			account = parent[account]
		}
		return account
	}
	knownIn := map[string]string{}
	eachID := func(it *item, replace func(string) string) {
		it.before.eachID(replace)
		it.after.eachID(replace)
	}
	fallback := ""
	for _, it := range items {
		if it.config == nil {
			continue
		}
		it.account = cmp.Or(it.config.ProviderConfigKey, "rbac")
		if fallback == "" || len(it.account) < len(fallback) {
			fallback = it.account
		}
		eachID(it, func(id string) string {
			if other, seen := knownIn[id]; !seen {
				knownIn[id] = it.account
			} else if a, b := find(other), find(it.account); a != b && len(id) >= opaqueID {
				parent[max(a, b)] = min(a, b)
			}
			return id
		})
	}
	for _, it := range items {
		if it.config == nil {
			best := ""
			eachID(it, func(id string) string {
				if knownIn[id] != "" && len(id) > len(best) {
					best = id
				}
				return id
			})
			it.account = cmp.Or(knownIn[best], fallback)
		}
		it.account = find(it.account)
		eachID(it, func(id string) string { return it.account + "\x00" + id })
		if it.creates {
			it.after.ID = it.account + "\x00" + it.Address
		}
	}
}

// splitID undoes the prefix.
func splitID(id string) (account, own string) {
	account, own, _ = strings.Cut(id, "\x00")
	return account, own
}
