package impact

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"
)

// Terraform folds warnings that share a summary. So what is certain has the name
// there, and what is in doubt has it in the detail.
const cannotCheck = "Cannot check for privileged access"

// grantWarning is what it takes to put a verdict into words.
type grantWarning struct {
	attribute string
	// lead stands before the list of what is gained, and has a place for the name. It
	// must be true whatever else the plan holds.
	lead string
}

const gainsLead = "By this change alone, %s gains:"

func gainsAt(attribute string) grantWarning { return grantWarning{attribute, gainsLead} }

// holdsAt is for a change by which the same access comes into other hands.
func holdsAt(attribute, cause string) grantWarning {
	return grantWarning{attribute, "With this change, %s " + cause + ", and holds:"}
}

// warnOf gives at most one warning.
func (c *check) warnOf(w grantWarning, name string, v verdict) {
	doubts := strings.Join(v.doubts, " ")
	switch {
	case len(v.certain) > 0:
		c.warn(w.attribute, "Privileged access for "+name, paragraphs(fmt.Sprintf(w.lead, name), indented(v.certain), doubts))
	case doubts != "":
		c.warn(w.attribute, cannotCheck, "Review by hand what this change gives "+name+". "+doubts)
	}
}

// warnOfGain judges what a role or a team gives, and then what that comes to for each
// recipient, who may be disabled or be denied some of it.
func (c *check) warnOfGain(ctx context.Context, w grantWarning, g gain, who recipients) {
	common := c.assess(ctx, g)
	if common.harmless() {
		return
	}
	all, err := who()
	if err != nil {
		all = append(all, recipient{label: "someone who could not be looked up"})
	}
	groups := verdictGroups{}
	for _, r := range all {
		v, name := common, r.label
		if r.userID != "" {
			u := c.userAfter(ctx, r.userID)
			if name = label(u); !u.Enabled() || len(u.Overrides) > 0 {
				own := g
				own.before.ID = u.ID
				own.before.Status, own.before.Overrides = u.Status, u.Overrides
				own.after.Status, own.after.Overrides = u.Status, u.Overrides
				v = c.assess(ctx, own)
			}
		}
		if r.team != "" {
			name += fmt.Sprintf(" (in team %q)", r.team)
		}
		groups.add(name, v)
	}
	c.warnOfGroups(w, groups)
}

// verdictGroups gathers the names that share a verdict.
type verdictGroups map[string]verdictGroup

type verdictGroup struct {
	verdict
	names []string
}

func (g verdictGroups) add(name string, v verdict) {
	key := fmt.Sprint(v)
	g[key] = verdictGroup{v, append(g[key].names, name)}
}

func (c *check) warnOfGroups(w grantWarning, groups verdictGroups) {
	for _, key := range slices.Sorted(maps.Keys(groups)) {
		c.warnOf(w, summarise(groups[key].names), groups[key].verdict)
	}
}

// warnUnknown says that an object's argument cannot be checked.
func (c *check) warnUnknown(attribute, object string) {
	if c.watchesPermissions() {
		c.warn(attribute, cannotCheck, fmt.Sprintf("The argument %s of %s is not known until apply, so review by hand what this change grants.", attribute, object))
	}
}

func indented(lines []string) string { return "  " + strings.Join(lines, "\n  ") }

func paragraphs(texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), "\n\n")
}
