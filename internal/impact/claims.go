package impact

import (
	"context"
	"slices"
	"strings"
	"sync"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
)

// Claim is something that a resource declares: a pair, a name or an object.
type Claim struct {
	kind claimKind
	// owner and item are a pair's IDs. Anything else has its kind of object as the owner.
	owner, item string
}

type claimKind int

const (
	membershipClaim claimKind = iota
	assignmentClaim
	nameClaim
	objectClaim
	aliasClaim
	memberListClaim
	useClaim
)

// Membership is the claim on a user's place in a team.
func Membership(teamID, userID string) Claim { return Claim{membershipClaim, teamID, userID} }

// Assignment is the claim on one of a user's roles.
func Assignment(userID, roleID string) Claim { return Claim{assignmentClaim, userID, roleID} }

// Name is the claim on an email, or on a role's or a team's name.
func Name(kind client.Kind, name string) Claim {
	return Claim{nameClaim, string(kind), strings.ToLower(name)}
}

// Object is the claim on an object, which messages call noun.
func Object(noun, id string) Claim { return Claim{objectClaim, noun, id} }

// MemberList is the claim on the whole of a team's members.
func MemberList(teamID string) Claim { return Claim{memberListClaim, string(client.KindTeam), teamID} }

// Alias is the claim on an alias among the keys of one owner.
func Alias(ownerID, alias string) Claim { return Claim{aliasClaim, ownerID, alias} }

// Use is the claim of a resource that comes to name an object. Destroying the object releases it.
func Use(kind client.Kind, id string) Claim { return Claim{useClaim, string(kind), id} }

func (c Claim) isPair() bool { return c.kind == membershipClaim || c.kind == assignmentClaim }

// isKnown is false for a claim with a part that is not known until apply.
func (c Claim) isKnown() bool { return c.owner != "" && c.item != "" }

// whole stands for all of the pairs that have this one's owner.
func (c Claim) whole() Claim { return Claim{c.kind, c.owner, ""} }

// Declaration is what one resource declared before the plan, and declares after it.
type Declaration struct {
	// Resource is its type.
	Resource      string
	Before, After []Claim
	// Destroyed means that the resource leaves the configuration.
	Destroyed bool
	// ByName means that it uses name arguments.
	ByName bool
	// List is set for a resource that removes every pair that it does not declare.
	// It is such a pair with an empty second ID.
	List *Claim
}

// holder is what is remembered of the resource that claims or releases something.
type holder struct {
	resource string
	// had means that it held this claim before the plan, and renames that it held others instead.
	had, renames              bool
	destroyed, byName, isList bool
}

// Claims knows what the run's resources claim and release, whichever comes first.
//
// Terraform applies resources that do not refer to each other in any order, and
// does not call the provider for one that is unchanged. So a plan in which one
// resource releases what another claims is refused. What a plan cannot show, such
// as create_before_destroy, is caught in the apply: a claimed pair is not removed.
type Claims struct {
	client *client.Client

	mu sync.Mutex
	// claimed and released hold one resource of each sort, so that no order hides one behind another.
	claimed, released map[Claim][]holder
	// lists holds each whole list's items, and singles the items that resources of
	// their own claim. Both are keyed by Claim.whole.
	lists, singles map[Claim][]string
	// removing holds the removals in flight, and handedOver the pairs that this
	// run left or put in place for the resource that claims them.
	removing   map[Claim]chan struct{}
	handedOver map[Claim]bool
}

// NewClaims returns the claims of a run that has seen no resource yet.
func NewClaims(c *client.Client) *Claims {
	return &Claims{
		client: c, claimed: map[Claim][]holder{}, released: map[Claim][]holder{}, lists: map[Claim][]string{}, singles: map[Claim][]string{},
		removing: map[Claim]chan struct{}{}, handedOver: map[Claim]bool{},
	}
}

// Plan records one resource, and reports how it clashes with those before it.
func (c *Claims) Plan(ctx context.Context, d Declaration) (report Report) {
	clashes, repeats, unlisted := c.record(d)
	if i := slices.IndexFunc(clashes, clash.mayBeInsertion); i >= 0 {
		report.Warnings = append(report.Warnings, aliasPassedOn(clashes[i].claim.item))
	}
	switch clashes = slices.DeleteFunc(clashes, clash.onlySharesAlias); {
	case len(clashes) > 0:
		report.Err = c.refusal(ctx, clashes)
	case len(repeats) > 0:
		report.Err = c.declaredTwice(ctx, d.Resource, repeats[0])
	case len(unlisted) > 0:
		report.Warnings = append(report.Warnings, c.managedTwice(ctx, unlisted))
	}
	return report
}

// clash is something that one resource gives up and another declares.
type clash struct {
	claim             Claim
	releaser, claimer holder
}

// onlySharesAlias is true unless a key that exists takes on an alias that another gives up.
// Keys may share an alias, and a new key may be issued under an old one.
func (c clash) onlySharesAlias() bool { return c.claim.kind == aliasClaim && !c.claimer.renames }

// mayBeInsertion is a new key that takes the alias of one that is renamed. That may be
// meant, or be an entry that was put into a list under count.
func (c clash) mayBeInsertion() bool {
	return c.onlySharesAlias() && !c.claimer.had && !c.releaser.destroyed
}

// repeats reports whether two resources cannot both hold a claim. Objects that exist may share a name.
func (c Claim) repeats(a, b holder) bool {
	return a.resource == b.resource && c.kind != aliasClaim && c.kind != useClaim && (c.kind != nameClaim || !a.had || !b.had)
}

func addHolder(holders []holder, h holder) []holder {
	if slices.Contains(holders, h) {
		return holders
	}
	return append(holders, h)
}

// record also returns what another resource of the same type declares too, and the pairs
// that have a resource of their own and are missing from the list that would remove them.
func (c *Claims) record(d Declaration) (clashes []clash, repeats, unlisted []Claim) {
	c.mu.Lock()
	defer c.mu.Unlock()
	self := holder{resource: d.Resource, destroyed: d.Destroyed, byName: d.ByName, isList: d.List != nil}
	before, after := claimSet(d.Before), claimSet(d.After)
	existed := slices.ContainsFunc(d.Before, Claim.isKnown)
	for _, claim := range d.Before {
		if !before[claim] || after[claim] {
			continue
		}
		for _, claimer := range c.claimed[claim] {
			clashes = append(clashes, clash{claim, self, claimer})
		}
		c.released[claim] = addHolder(c.released[claim], self)
	}
	var items []string
	seen := map[Claim]bool{}
	for _, claim := range d.After {
		if !after[claim] || seen[claim] {
			continue
		}
		seen[claim] = true
		self.had, self.renames = before[claim], !before[claim] && existed
		for _, releaser := range c.released[claim] {
			clashes = append(clashes, clash{claim, releaser, self})
		}
		if slices.ContainsFunc(c.claimed[claim], func(other holder) bool { return claim.repeats(self, other) }) {
			repeats = append(repeats, claim)
		}
		c.claimed[claim] = addHolder(c.claimed[claim], self)
		if !claim.isPair() {
			continue
		}
		items = append(items, claim.item)
		if !self.isList {
			c.singles[claim.whole()] = append(c.singles[claim.whole()], claim.item)
			if list, found := c.lists[claim.whole()]; found && !slices.Contains(list, claim.item) {
				unlisted = append(unlisted, claim)
			}
		}
	}
	if d.List != nil && d.List.owner != "" && !d.Destroyed {
		c.lists[*d.List] = items
		for _, item := range c.singles[*d.List] {
			if claim := (Claim{d.List.kind, d.List.owner, item}); !after[claim] {
				unlisted = append(unlisted, claim)
			}
		}
	}
	return clashes, repeats, unlisted
}

func claimSet(claims []Claim) map[Claim]bool {
	set := make(map[Claim]bool, len(claims))
	for _, claim := range claims {
		set[claim] = claim.isKnown()
	}
	return set
}

// AdoptSingles returns the items of a list that resources of their own claim. A
// write of the whole list includes them, so that it cannot undo those resources'
// writes, and they may then find their pair in place.
func (c *Claims) AdoptSingles(list Claim) []string {
	c.mu.Lock()
	defer c.mu.Unlock()
	items := slices.DeleteFunc(slices.Clone(c.singles[list]), IsNew)
	for _, item := range items {
		c.handedOver[Claim{list.kind, list.owner, item}] = true
	}
	return items
}

// Release removes pairs during the apply. remove gets the second IDs of those that
// no resource of this run has claimed, and is not called if there are none.
func (c *Claims) Release(pairs []Claim, remove func(items []string) error) error {
	done := make(chan struct{})
	defer close(done)
	var items []string
	c.mu.Lock()
	for _, pair := range pairs {
		if _, claimed := c.claimed[pair]; claimed {
			c.handedOver[pair] = true
		} else {
			c.removing[pair], items = done, append(items, pair.item)
		}
	}
	c.mu.Unlock()
	if len(items) == 0 {
		return nil
	}
	return remove(items)
}

// Acquire claims pairs before they are written, and waits for any removal of them
// that began earlier.
func (c *Claims) Acquire(ctx context.Context, resource string, pairs ...Claim) error {
	for _, pair := range pairs {
		c.mu.Lock()
		if _, claimed := c.claimed[pair]; !claimed {
			c.claimed[pair] = []holder{{resource: resource}}
		}
		removal := c.removing[pair]
		c.mu.Unlock()
		if removal == nil {
			continue
		}
		select {
		case <-removal:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// HandOver records that this run put pairs in place for whichever resources claim them.
func (c *Claims) HandOver(pairs ...Claim) {
	c.mu.Lock()
	defer c.mu.Unlock()
	for _, pair := range pairs {
		c.handedOver[pair] = true
	}
}

// WasHandedOver reports whether a pair that exists already is this run's own, so
// that managing it takes over nothing.
func (c *Claims) WasHandedOver(pair Claim) bool {
	c.mu.Lock()
	defer c.mu.Unlock()
	return c.handedOver[pair]
}
