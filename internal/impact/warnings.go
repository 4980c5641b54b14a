package impact

import (
	"context"
	"fmt"
	"slices"
	"strings"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

const cannotCheck = "Cannot check for privileged access"

// grantWarning is a verdict with what it takes to put it into words.
type grantWarning struct {
	attribute string
	who       recipients
	// cause, if set, says how the same access comes into other hands, in words that
	// follow the name.
	cause string
	verdict
}

// warnOfGrant gives at most one warning. Terraform folds warnings that share a
// summary, so what is certain has the name there, and what is in doubt has not.
func (c *check) warnOfGrant(ctx context.Context, w grantWarning) {
	if w.harmless() {
		return
	}
	names, err := w.who(ctx)
	if err != nil {
		names = append(names, "someone who could not be looked up")
	}
	if len(names) == 0 {
		return
	}
	name := summarise(names)
	lead, mayLead := name+" gains:", name+" may gain:"
	if w.cause != "" {
		lead, mayLead = name+" "+w.cause+", and holds:", name+" "+w.cause+", and may hold:"
	}
	const ifNew = "That depends on which of the plan's new objects is meant, since an ID is not known until apply."
	doubts := strings.Join(w.doubts, " ")
	switch {
	case len(w.certain) > 0:
		detail := paragraphs("With this change, "+lead, indented(w.certain))
		if len(w.possible) > 0 {
			detail = paragraphs(detail, "And maybe:", indented(w.possible), ifNew)
		}
		c.warn(w.attribute, "Privileged access for "+name, paragraphs(detail, doubts))
	case len(w.possible) > 0:
		summary := c.output.summary("Privileged access for "+name, "Privileged access may go to more people", 2)
		c.warn(w.attribute, summary, paragraphs("With this change, "+mayLead, indented(w.possible), ifNew+" Refer to it by name to get an exact answer."))
	default:
		c.warn(w.attribute, cannotCheck, "Review by hand what this change gives "+name+". "+doubts)
	}
}

// warnUnknown says that an argument cannot be checked.
func (c *check) warnUnknown(attribute string) {
	if c.watchesPermissions() {
		c.warn(attribute, cannotCheck, attribute+" is not known until apply, so review by hand what this change grants.")
	}
}

// warnOfAttributes warns of SCIM roles and entitlements, which cannot be judged.
func (c *check) warnOfAttributes(name string, before, after access.Attributes, unknown bool) {
	if unknown {
		c.warnUnknown("scim_attributes")
	} else if c.watchesPermissions() && after.ChangesGrants(before) {
		c.warn("scim_attributes", c.output.summary(cannotCheck+" of "+name, cannotCheck+" in more scim_attributes", 5), fmt.Sprintf(
			"This changes the SCIM roles or entitlements of %s. Only the service knows what they allow, so review them by hand.", name))
	}
}

func indented(lines []string) string { return "  " + strings.Join(lines, "\n  ") }

func paragraphs(texts ...string) string {
	return strings.Join(slices.DeleteFunc(texts, func(text string) bool { return text == "" }), "\n\n")
}

// outputState is what the run has printed, as far as later warnings depend on it.
type outputState struct {
	mu sync.Mutex
	// own holds the summaries that were given out, by the one that they would share.
	own       map[string][]string
	delivered map[string]bool
	postponed []Warning
}

// summary lets the first few warnings of a kind have a summary of their own. The
// rest share one, so that Terraform folds them into one message and a count.
func (o *outputState) summary(own, shared string, most int) string {
	o.mu.Lock()
	defer o.mu.Unlock()
	if !slices.Contains(o.own[shared], own) {
		if len(o.own[shared]) >= most {
			return shared
		}
		o.own[shared] = append(o.own[shared], own)
	}
	return own
}

// Postpone keeps warnings for the next resource. It is for the second pass of a
// replacement, whose warnings Terraform drops, and which is all that a provider
// sees of -replace.
func (a *Analyser) Postpone(warnings []Warning) {
	a.output.mu.Lock()
	defer a.output.mu.Unlock()
	a.output.postponed = append(a.output.postponed, warnings...)
}

// Deliver returns the warnings to show: the given ones, and the postponed ones
// that have not been shown.
func (a *Analyser) Deliver(warnings []Warning) []Warning {
	o := &a.output
	o.mu.Lock()
	defer o.mu.Unlock()
	for _, w := range warnings {
		o.delivered[w.Summary] = true
	}
	for _, w := range o.postponed {
		if !o.delivered[w.Summary] {
			o.delivered[w.Summary] = true
			warnings = append(warnings, Warning{Summary: w.Summary, Detail: paragraphs(w.Detail, "This is about a resource that is replaced, and not the one shown here.")})
		}
	}
	o.postponed = nil
	return warnings
}
