package roster

import (
	"fmt"
	"slices"
	"strings"
)

// teamNames gives each team one spelling: the configuration's, or else the file's first.
type teamNames struct {
	closed bool
	byFold map[string][]string
	// unknown saves looking for near matches again on each row.
	unknown map[string]error
}

func newTeamNames(allowed []string) *teamNames {
	t := &teamNames{closed: allowed != nil, byFold: map[string][]string{}, unknown: map[string]error{}}
	for _, name := range allowed {
		t.byFold[fold(name)] = append(t.byFold[fold(name)], name)
	}
	return t
}

func (t *teamNames) spell(name string) (string, error) {
	switch matches := t.byFold[fold(name)]; {
	case slices.Contains(matches, name):
		return name, nil
	case len(matches) == 1:
		return matches[0], nil
	case len(matches) > 1:
		return "", fmt.Errorf("the team %s could be %s: spell it as one of those", show(name), either(matches))
	case !t.closed:
		t.byFold[fold(name)] = []string{name}
		return name, nil
	}
	if t.unknown[name] == nil {
		t.unknown[name] = fmt.Errorf("the team %s is not one of the configuration's teams: %s", show(name), t.advice(fold(name)))
	}
	return "", t.unknown[name]
}

func (t *teamNames) advice(name string) string {
	const most = 3
	if first, _, several := strings.Cut(name, ","); several && t.byFold[trim(first)] != nil {
		return `put ";" between teams`
	}
	var near []string
	for known := range t.byFold {
		if isTypoOf(name, known) || strings.HasPrefix(known, name) {
			near = append(near, t.byFold[known]...)
		}
	}
	if len(near) == 0 {
		return "correct it, or add the team there"
	}
	slices.Sort(near)
	return "did you mean " + either(near[:min(len(near), most)]) + "?"
}

func either(names []string) string {
	shown := make([]string, len(names))
	for i, name := range names {
		shown[i] = show(name)
	}
	return strings.Join(shown, " or ")
}
