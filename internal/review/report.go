package review

// Report is what a plan does to access. Its JSON is a public format.
type Report struct {
	// People holds everyone whose effective permissions change.
	People []Holder `json:"people"`
	// Roles and Teams hold edits to existing ones. They reach holders whom the plan
	// does not show, too.
	Roles       []Holder     `json:"roles"`
	Teams       []Holder     `json:"teams"`
	Invitations []Event      `json:"invitations"`
	Removals    []Event      `json:"removals"`
	Keys        []Event      `json:"keys"`
	Unresolved  []Unresolved `json:"unresolved"`
	// Privileged is whether anything privileged is granted.
	Privileged bool `json:"privileged"`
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
	// Except lists the parts of a wildcard that the change leaves as they are.
	Except []string `json:"except,omitempty"`
	// Through lists the paths that give it, or gave it.
	Through []Path `json:"through"`
}

// Path is how a permission arrives.
type Path struct {
	// Type is override, team, role or default.
	Type string `json:"type"`
	Team string `json:"team,omitempty"`
	Role string `json:"role,omitempty"`
}

// Event is something that happens to a user or a key.
type Event struct {
	// Action is invited, reinvited or created; removed, replaced or disabled; or
	// for a key created, rotated or revoked.
	Action  string `json:"action"`
	Name    string `json:"name"`
	Address string `json:"address"`
	// Owner and Privileged are set for a key: Privileged if it is new and can do
	// something privileged.
	Owner      string `json:"owner,omitempty"`
	Privileged bool   `json:"privileged,omitempty"`
}

// Unresolved is something that the plan cannot reveal.
type Unresolved struct {
	Address string `json:"address"`
	// Reason is our own words, and Subject the name or ID that they are about.
	Reason  string `json:"reason"`
	Subject string `json:"subject,omitempty"`
	// Grants lists what is given, where only the receiver is unknown.
	Grants []string `json:"grants,omitempty"`
	// Removal means that it can only take access away.
	Removal bool `json:"removal,omitempty"`
}

// NeedsAttention reports whether the plan has a privileged or an unresolved grant.
func (r *Report) NeedsAttention() bool {
	for _, u := range r.Unresolved {
		if !u.Removal {
			return true
		}
	}
	return r.Privileged
}
