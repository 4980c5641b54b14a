package access

import (
	"slices"
	"strings"
)

// Policy says what counts as privileged.
type Policy struct {
	Permissions Privileged
	// Teams names the teams whose membership is privileged in itself.
	Teams []string
}

// ParseTeamNames reads names that are separated by commas. They may hold spaces.
func ParseTeamNames(text string) (names []string) {
	for name := range strings.SplitSeq(text, ",") {
		if name = strings.TrimSpace(name); name != "" {
			names = append(names, name)
		}
	}
	return names
}

// MatchesTeam reports whether a team is privileged under any of its names. Give
// both names of a team that is renamed, or the renaming would hide a join.
func (p Policy) MatchesTeam(names ...string) bool {
	return slices.ContainsFunc(p.Teams, func(privileged string) bool {
		return slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, privileged) })
	})
}

// Grants returns the grants that are privileged.
func (p Policy) Grants(all []Grant) []Grant {
	return slices.DeleteFunc(slices.Clone(all), func(g Grant) bool { return !p.Permissions.Matches(g.Permission) })
}

// HeldBy reports whether e has a privileged permission or team. If so, a
// CredentialChange of its holder is privileged too.
func (p Policy) HeldBy(d Directory, e Effective) bool {
	return len(p.Grants(e.Grants)) > 0 || slices.ContainsFunc(e.TeamIDs, func(id string) bool { return p.MatchesTeam(d.Teams[id].Name) })
}
