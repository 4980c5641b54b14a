package impact

import (
	"context"
	"fmt"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

// Terraform never tells a provider a resource's address, so the blocks in this
// file have a placeholder where its name goes.

// ImportBlock is the block that brings an object under a resource of this type.
func ImportBlock(resource, id string, byName bool) string {
	if byName {
		id = tfstate.ByNamePrefix + id
	}
	return fmt.Sprintf("  import {\n    to = %s.<name>\n    id = %s\n  }", resource, display.HCL(id))
}

func movedBlock(resource, from, to string) string {
	return fmt.Sprintf("  moved {\n    from = %[1]s.%[2]s\n    to   = %[1]s.%[3]s\n  }", resource, from, to)
}

func removedBlock(resource string) string {
	return fmt.Sprintf("  removed {\n    from = %s.<old name>\n    lifecycle {\n      destroy = false\n    }\n  }", resource)
}

// rekeyAdvice is for a value that slides from one instance of a block to the next.
func rekeyAdvice(resource, keyedBy, key string) string {
	return fmt.Sprintf("That is what happens when an entry is added to or taken out of a list under count. Use for_each keyed by %s instead, "+
		"and first move each instance to its key, with the list as it was:\n\n%s",
		keyedBy, movedBlock(resource, "<name>[<index>]", fmt.Sprintf("<name>[%s]", key)))
}

// NameTaken refuses to give an object the name that another one has.
func NameTaken(kind client.Kind, name string) *Refusal {
	keyedBy, summary, harm := "name", fmt.Sprintf("The name %q is another %s's", name, kind), "whoever holds one would get what is meant for the other"
	if kind == client.KindUser {
		keyedBy, summary, harm = "email", fmt.Sprintf("The address %s is another user's", display.Plain(name)), "one person's password and keys would act as the other"
	}
	return &Refusal{Summary: summary, Detail: fmt.Sprintf(
		"This plan would pass %q from one %s to another, so %s. %s\n\nIf you do mean to pass it on, free it in one apply and take it in the next.",
		name, kind, harm, rekeyAdvice("rbac_"+string(kind), keyedBy, display.HCL(name)))}
}

func (c *Claims) refusal(ctx context.Context, clashes []clash) *Refusal {
	// A name or a pair says more than an ID does.
	first := clashes[max(slices.IndexFunc(clashes, func(c clash) bool { return c.claim.kind != objectClaim && c.claim.kind != memberListClaim }), 0)]
	claim, releaser, claimer := first.claim, first.releaser, first.claimer
	if claim.kind == useClaim {
		return &Refusal{Summary: "This would delete what the configuration still declares", Detail: fmt.Sprintf(
			"This plan destroys %s, and also has an %s name it. Take the name out, or keep the %s:\n\n%s",
			c.describe(ctx, []Claim{claim}), claimer.resource, claim.owner, removedBlock(releaser.resource))}
	}
	if claim.kind == aliasClaim {
		return &Refusal{Summary: fmt.Sprintf("The alias %q is another API key's", claim.item), Detail: fmt.Sprintf(
			"This plan would pass %q from one key of an owner to another, so the wrong secret would be kept or revoked. %s\n\n"+
				"If you do mean to pass it on, free it in one apply and take it in the next.", claim.item, rekeyAdvice("rbac_api_key", "alias", display.HCL(claim.item)))}
	}
	if claim.kind == nameClaim && (!releaser.destroyed || claimer.renames) {
		return NameTaken(client.Kind(claim.owner), claim.item)
	}
	clashes = slices.DeleteFunc(clashes, func(other clash) bool { return other.claim.kind != claim.kind })
	what := c.describe(ctx, driver.Rows(clashes, func(c clash) Claim { return c.claim }))
	verb, summary := "is destroyed", "This would remove access that the configuration still declares"
	if !releaser.destroyed {
		verb = "changes"
	}
	if !claim.isPair() {
		summary = "This would delete what the configuration still declares"
	}
	return &Refusal{Summary: summary, Detail: fmt.Sprintf("One %s %s, which removes %s. Another resource, an %s, declares the same. %s",
		releaser.resource, verb, what, claimer.resource, remedy(first))}
}

func aliasPassedOn(alias string) Warning {
	return Warning{Summary: fmt.Sprintf("The alias %q passes to a new API key", alias), Detail: "The key that has it now keeps its secret under another alias. " +
		rekeyAdvice("rbac_api_key", "alias", display.HCL(alias))}
}

func (c *Claims) declaredTwice(ctx context.Context, resource string, claim Claim) *Refusal {
	return &Refusal{Summary: "Two resources declare the same thing", Detail: fmt.Sprintf(
		"Two instances of %s declare %s, so each would undo the other, and destroying one would take it from both. Keep one. "+
			"If both are in state, have Terraform forget the other:\n\n%s", resource, c.describe(ctx, []Claim{claim}), removedBlock(resource))}
}

func remedy(c clash) string {
	old, pair := c.releaser.resource, c.claim.owner+"/"+c.claim.item
	switch sameType := old == c.claimer.resource; {
	case sameType && c.releaser.destroyed && !c.claimer.renames:
		text := "If the block or its key was renamed, tell Terraform so, and nothing is written:\n\n" + movedBlock(old, "<old name>", "<new name>")
		if c.claimer.had {
			text += "\n\nRemove any import block for it. If both were in state already, forget the old one instead:\n\n" + removedBlock(old) +
				"\n\nIf the old one is a deposed object, run terraform state rm on the resource, and import it again."
		}
		return text
	case sameType:
		return rekeyAdvice(old, "name or email", `"<key>"`)
	case c.releaser.destroyed:
		text := "Have Terraform forget the old resource, and leave the access in place:\n\n" + removedBlock(old) +
			"\n\nA removed block takes a whole resource. For one instance of several, run terraform state rm on it."
		if !c.claimer.isList && !c.claimer.had {
			text += " Then import each pair that exists:\n\n" + ImportBlock(c.claimer.resource, pair, c.claimer.byName)
		}
		return text
	case c.claimer.isList:
		return "Change the " + old + " in one apply, and add to the list in the next."
	}
	text := oneOrTheOther(c.claim)
	if !c.claimer.had {
		text += "\n\nWith the list gone, import each pair that exists:\n\n" + ImportBlock(c.claimer.resource, pair, c.claimer.byName)
	}
	return text
}

// oneOrTheOther is for a list and a pair that are used together.
func oneOrTheOther(pair Claim) string {
	if pair.kind == assignmentClaim {
		return "Use either roles or role_ids on an rbac_user, or rbac_role_assignment, never both for one user. " +
			"Leave the argument out, or put the role in it and forget the assignment:\n\n" + removedBlock("rbac_role_assignment")
	}
	return "Use either rbac_team_members or rbac_team_membership, never both for one team. " +
		"To keep the list, put the member in it and forget the pair. To keep the pairs, forget the list in the same way:\n\n" + removedBlock("rbac_team_membership")
}

// managedTwice is only a warning, because ignore_changes on the list makes it
// harmless, and a provider cannot always see that.
func (c *Claims) managedTwice(ctx context.Context, pairs []Claim) Warning {
	summary := "rbac_team_members and rbac_team_membership manage the same team"
	if pairs[0].kind == assignmentClaim {
		summary = "rbac_user and rbac_role_assignment manage the same user's roles"
	}
	return Warning{Summary: summary, Detail: fmt.Sprintf("The list lacks %s, so the next plan would take that away again and is refused. %s",
		c.describe(ctx, pairs), oneOrTheOther(pairs[0]))}
}

// describe names claims of one kind.
func (c *Claims) describe(ctx context.Context, claims []Claim) string {
	name := func(kind client.Kind, id string) string {
		if IsNew(id) {
			return standInName(id)
		}
		if found, err := c.client.NameOf(ctx, kind, id); err == nil && found.Name != "" {
			return found.Name
		}
		return id
	}
	items := func(kind client.Kind) string {
		names := driver.Rows(claims, func(claim Claim) string { return name(kind, claim.item) })
		slices.Sort(names)
		return client.SummariseNames(names)
	}
	switch claim := claims[0]; claim.kind {
	case membershipClaim:
		return fmt.Sprintf("the membership of %s in team %q", items(client.KindUser), name(client.KindTeam, claim.owner))
	case assignmentClaim:
		return fmt.Sprintf("the role %s of %s", items(client.KindRole), display.Plain(name(client.KindUser, claim.owner)))
	case useClaim:
		return fmt.Sprintf("the %s %q", claim.owner, name(client.Kind(claim.owner), claim.item))
	case memberListClaim:
		return fmt.Sprintf("the member list of the team %q", name(client.KindTeam, claim.item))
	default:
		return fmt.Sprintf("the %s %q", claim.owner, claim.item)
	}
}
