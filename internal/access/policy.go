package access

import (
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
