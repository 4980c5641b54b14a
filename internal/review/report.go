package review

import "slices"

// Report is what a plan does to access. Its JSON is a public format.
type Report struct {
	// People holds everyone whose effective permissions change.
	People []Holder `json:"people"`
	// Roles and Teams hold edits to existing ones. They reach holders whom the plan
	// does not show, too.
	Roles []Holder `json:"roles"`
	Teams []Holder `json:"teams"`
	// NewPaths holds those who gain a further way to a privileged permission that they had.
	NewPaths    []Holder     `json:"new_paths"`
	Memberships []Membership `json:"memberships"`
	Invitations []Event      `json:"invitations"`
	Removals    []Event      `json:"removals"`
	Keys        []Event      `json:"keys"`
	// Credentials holds changes to how users and keys sign in, and to roles' scopes.
	Credentials []Event `json:"credentials"`
	// Returns holds those who were disabled or deleted, and come back.
	Returns []Return `json:"returns"`
	// Conflicts and Unmanaged are empty unless the account was read.
	Conflicts  []Conflict   `json:"conflicts"`
	Unmanaged  []Unmanaged  `json:"unmanaged"`
	Unresolved []Unresolved `json:"unresolved"`
	// Notes say what the review could not look at.
	Notes []string `json:"notes"`
	// Losses counts those who only lose access.
	Losses Losses `json:"losses"`
	// Privileged is whether anything privileged is granted.
	Privileged bool `json:"privileged"`
}

// newReport has empty lists, since JSON would show nil ones as null.
func newReport() Report {
	return Report{
		People: []Holder{}, Roles: []Holder{}, Teams: []Holder{}, NewPaths: []Holder{}, Memberships: []Membership{},
		Invitations: []Event{}, Removals: []Event{}, Keys: []Event{}, Credentials: []Event{}, Unresolved: []Unresolved{}, Notes: []string{},
		Returns: []Return{}, Conflicts: []Conflict{}, Unmanaged: []Unmanaged{},
	}
}

// Holder is a person, a role or a team, and how what they have changes.
type Holder struct {
	// Name is a person's email, or for lack of one their name, address or ID.
	Name string `json:"name"`
	// Provider is set when the plan spans several accounts.
	Provider string       `json:"provider,omitempty"`
	Gained   []Permission `json:"gained"`
	Lost     []Permission `json:"lost"`
	// Assumed means that some of this rests on a guess, listed as unresolved.
	Assumed bool `json:"assumed,omitempty"`
	// Rescoped means that a role's integrations or cloud providers change.
	Rescoped bool `json:"rescoped,omitempty"`
}

// Permission is one permission that is gained or lost.
type Permission struct {
	Permission string `json:"permission"`
	Privileged bool   `json:"privileged"`
	// Unknown means that it is in the platform's own words, so it may be privileged.
	Unknown bool `json:"unknown,omitempty"`
	// Except lists the parts of a wildcard that the change leaves as they are.
	Except []string `json:"except,omitempty"`
	// Denied are those of them that an override denies.
	Denied []string `json:"denied,omitempty"`
	// Through lists the paths that give it, or gave it.
	Through []Path `json:"through"`
}

func (p Permission) needsAttention() bool { return p.Privileged || p.Unknown }

// Path is how a permission arrives.
type Path struct {
	// Type is override, team, role or default.
	Type string `json:"type"`
	Team string `json:"team,omitempty"`
	Role string `json:"role,omitempty"`
}

// Membership is a change in who acts as a member of a team.
type Membership struct {
	// Action is joined or left. For a privileged team it may also be enabled, or
	// renamed: Name is then the team's former name.
	Action   string `json:"action"`
	Name     string `json:"name"`
	Team     string `json:"team"`
	Provider string `json:"provider,omitempty"`
	// Privileged means that membership of the team is privileged in itself.
	Privileged bool `json:"privileged,omitempty"`
}

// Event is something that happens to a user, a key or a role's scope.
type Event struct {
	// Action is invited, reinvited or created; removed, replaced or disabled; or
	// for a key created, rotated or revoked. Among the credentials it is an
	// access.CredentialChange, or scope_widened.
	Action  string `json:"action"`
	Name    string `json:"name"`
	Address string `json:"address"`
	// Owner is set for a key. Privileged is set for a new key or a credential change,
	// if it reaches something privileged.
	Owner      string `json:"owner,omitempty"`
	Privileged bool   `json:"privileged,omitempty"`
}

// Return is someone who had no access, and gets it back.
type Return struct {
	// Action is enabled, or remade for someone who was deleted.
	Action  string `json:"action"`
	Name    string `json:"name"`
	Address string `json:"address"`
	// ByHand means that the plan undoes something that was done outside Terraform.
	ByHand bool `json:"by_hand,omitempty"`
	// Keys names their API keys that work again.
	Keys []string `json:"keys,omitempty"`
}

// Conflict is a change that the account, as it is, will make fail.
type Conflict struct {
	Address string `json:"address"`
	// Reason is our own words, and Subjects the names that they are about.
	Reason   string   `json:"reason"`
	Subjects []string `json:"subjects"`
	// Import is the block that brings an existing object under the address.
	Import string `json:"import,omitempty"`
}

// Unmanaged is something that no resource of the plan manages, and that ends with
// a user, a team or a role that the plan destroys.
type Unmanaged struct {
	// Address is the resource that is destroyed.
	Address string `json:"address"`
	// Kind is key, membership or assignment, and Name that of the key, the team or the role.
	Kind string `json:"kind"`
	Name string `json:"name"`
	// Holder is a user, or "team" and a team's name.
	Holder string `json:"holder"`
}

// Losses counts the people who lose access and gain none.
type Losses struct {
	People int `json:"people"`
	// Unsure is how many more may, depending on values that are not known until apply.
	Unsure int `json:"unsure"`
	// InState is how many people the plan's state holds.
	InState int `json:"in_state"`
	// Limit is how many may only lose access.
	Limit int `json:"limit"`
}

// OverLimit reports whether too many people lose access in some reading of the plan.
func (l Losses) OverLimit() bool { return l.People+l.Unsure > l.Limit }

// Unresolved is something that the plan cannot reveal.
type Unresolved struct {
	Address string `json:"address"`
	// Reason is our own words, and Subject the name or ID that they are about.
	Reason  string `json:"reason"`
	Subject string `json:"subject,omitempty"`
	// Grants lists what is given, where only the receiver is unknown.
	Grants []string `json:"grants,omitempty"`
	// Team is the team that such a receiver joins.
	Team string `json:"team,omitempty"`
	// Candidates names all that an unknown ID could be, where they are few.
	Candidates []string `json:"candidates,omitempty"`
	// Removal means that it can only take access away.
	Removal bool `json:"removal,omitempty"`
	// Harmless means that no reading of it grants anything privileged that the
	// report does not show elsewhere.
	Harmless bool `json:"harmless,omitempty"`
}

func (u Unresolved) needsAttention() bool { return !u.Removal && !u.Harmless }

// NeedsAttention reports whether any reading of the plan grants privileged access.
func (r *Report) NeedsAttention() bool {
	return r.Privileged || slices.ContainsFunc(r.Unresolved, Unresolved.needsAttention)
}

// grantsAnything reports whether some policy could find the plan privileged.
func (r *Report) grantsAnything() bool {
	gains := func(h Holder) bool { return len(h.Gained) > 0 }
	return len(r.Credentials) > 0 || slices.ContainsFunc(slices.Concat(r.People, r.Roles, r.Teams), gains) ||
		slices.ContainsFunc(r.Memberships, func(m Membership) bool { return m.Action != "left" }) ||
		slices.ContainsFunc(r.Keys, func(e Event) bool { return e.Action == "created" }) ||
		slices.ContainsFunc(r.Unresolved, func(u Unresolved) bool { return !u.Removal })
}
