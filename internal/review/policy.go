package review

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

// The provider's arguments that say what is privileged.
const (
	permissionsArgument = "privileged_permissions"
	teamsArgument       = "privileged_teams"
)

// listSetting unites one list argument of all the provider blocks. The plan shows
// it only when it is a constant or a root variable; hidden names a block where it
// is something else.
func (c *configuration) listSetting(argument string, fallback []string) (all []string, hidden string) {
	blocks := 0
	for _, key := range slices.Sorted(maps.Keys(c.providers)) {
		if !c.providers[key].ours() {
			continue
		}
		blocks++
		s := c.setting(c.providers[key], argument)
		var own []string
		shown := json.Unmarshal(s.value, &own) == nil && own != nil
		if all = append(all, own...); !shown || s.fromVariable {
			all = append(all, fallback...)
		}
		if s.given && !shown {
			hidden = "provider." + key
		}
	}
	if blocks == 0 {
		return fallback, ""
	}
	return all, hidden
}

// choosePolicy takes each part from the options if they chose it, or else from the
// provider blocks. It returns what to say of a part that the plan hides.
func choosePolicy(c *configuration, opts Options) (policy access.Policy, hidden []Unresolved) {
	choose := func(chosen, fallback []string, argument, flag string) []string {
		if len(chosen) > 0 {
			return chosen
		}
		all, block := c.listSetting(argument, fallback)
		if block != "" {
			hidden = append(hidden, Unresolved{Address: block, Reason: "the plan does not show " + argument + ", so give it with", Subject: flag})
		}
		return all
	}
	policy.Permissions = choose(opts.Chosen.Permissions, opts.Fallback.Permissions, permissionsArgument, "--privileged")
	policy.Teams = choose(opts.Chosen.Teams, opts.Fallback.Teams, teamsArgument, "--privileged-teams")
	return policy, hidden
}

// judge counts a team under its name before the plan and after it.
func (rv *reviewer) judge(e access.Effective) access.Answer {
	if slices.ContainsFunc(e.TeamIDs, func(id string) bool { return rv.policy.JudgeTeamName(rv.before.name(teamKind, id)) == access.Yes }) {
		return access.Yes
	}
	return rv.policy.JudgeHolder(rv.after.dir, e).Answer()
}

// judgeUser judges all that an existing or a new user holds after the plan. The
// defaults that a new user may get are left to a note.
func (rv *reviewer) judgeUser(id string) access.Answer {
	u := rv.after.objects[userKind][id]
	e := rv.after.resolve(u)
	if e.Roleless && !u.account.knowsDefaults && rv.before.objects[userKind][id] != nil {
		return rv.judge(e).Or(access.Unknown)
	}
	return rv.judge(e)
}

// riskyDefaults reports whether the account has known defaults that may be privileged.
func (rv *reviewer) riskyDefaults(a *account) bool {
	return rv.policy.JudgePermissions(a.defaults...) != access.No
}
