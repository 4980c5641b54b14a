package access

import (
	"cmp"
	"fmt"
	"slices"
	"strings"
)

// Answer says whether something is privileged. Only No means harmless. The values
// are public, in the audit's JSON.
type Answer string

// The answers.
const (
	No      Answer = "no"
	Unknown Answer = "unknown"
	Yes     Answer = "yes"
)

// Or gives the answer for two things together: Yes if either is, and No only if both are.
func (a Answer) Or(b Answer) Answer {
	switch {
	case a == Yes || b == Yes:
		return Yes
	case a == No && b == No:
		return No
	}
	return Unknown
}

// Judgement is what is privileged in someone's access, or in a change to it. The
// zero value is harmless.
type Judgement struct {
	// Grants are the privileged permissions, once for each path. Directory.Path words them.
	Grants []Grant
	// TeamIDs are the teams whose membership is privileged in itself.
	TeamIDs []string
	// Doubts are the further things that may be privileged. Directory.Explain words them.
	Doubts []Doubt
}

// Answer is Yes if anything is privileged, and otherwise Unknown if there is a doubt.
func (j Judgement) Answer() Answer {
	switch {
	case len(j.Grants)+len(j.TeamIDs) > 0:
		return Yes
	case len(j.Doubts) > 0:
		return Unknown
	}
	return No
}

// JudgePermissions judges permissions whoever holds them. One that matches no
// pattern and is in the platform's own words, such as FullAdministrator, is Unknown:
// no pattern can be written for it. A policy without patterns says No to all.
func (p Policy) JudgePermissions(permissions ...string) Answer {
	answer := No
	for _, permission := range permissions {
		if p.Permissions.Matches(permission) {
			return Yes
		}
		if len(p.Permissions) > 0 && CheckPermission(permission) != nil {
			answer = Unknown
		}
	}
	return answer
}

// JudgeTeamName judges membership of a team in itself, apart from its roles. The
// empty name stands for one that is not known.
func (p Policy) JudgeTeamName(name string) Answer {
	switch {
	case slices.ContainsFunc(p.Teams, func(privileged string) bool { return strings.EqualFold(name, privileged) }):
		return Yes
	case name == "" && len(p.Teams) > 0:
		return Unknown
	}
	return No
}

// JudgeHolder judges all that a user, a team or a role holds, as d resolved it. A
// new key or a CredentialChange is as privileged as its holder.
func (p Policy) JudgeHolder(d Directory, e Effective) Judgement {
	return p.judge(e.Grants, Directory{}, d, Effective{}, e)
}

// JudgeChange judges what one holder gains, where was resolved before and is
// resolved after. Pass one directory twice if no role or team changes, and the zero
// Effective for someone new.
//
// A gain is a permission, a lifted denial, a second path to a permission, a team
// that is joined (under its old name or its new), or a team that is renamed to a
// privileged name. What is unknown is a doubt only if the change can open it, so a
// removal, or an unrelated edit, is harmless.
//
// If the change sets a field that was not shown, take that field out of the
// NotShown of the user who is resolved as after. A role or team that is replaced
// counts as new, unless the caller gives it one ID in both directories.
func (p Policy) JudgeChange(was, is Directory, before, after Effective) Judgement {
	return p.judge(Compare(before, after).Grants(), was, is, before, after)
}

func (p Policy) judge(gained []Grant, was, is Directory, before, after Effective) (j Judgement) {
	for _, g := range gained {
		switch p.JudgePermissions(g.Permission) {
		case Yes:
			j.Grants = append(j.Grants, g)
		case Unknown:
			j.doubt(Doubt{Cause: ForeignPermission, Grant: g})
		}
	}
	for _, id := range after.TeamIDs {
		switch p.judgeMembership(was, is, id, slices.Contains(before.TeamIDs, id)) {
		case Yes:
			j.TeamIDs = append(j.TeamIDs, id)
		case Unknown:
			j.doubt(Doubt{Cause: TeamNameNotShown, ID: id})
		}
	}
	if len(p.Teams) > 0 && len(p.Permissions) == 0 && (after.NotShown &^ before.NotShown).Has(FieldTeamIDs) {
		j.doubt(Doubt{Cause: FieldsNotShown, Fields: FieldTeamIDs})
	}
	if len(p.Permissions) > 0 {
		p.doubtUnseenGrants(&j, is, before, after)
		doubtSCIMGrants(&j, was, is, before, after)
	}
	return j
}

func (p Policy) judgeMembership(was, is Directory, teamID string, stays bool) Answer {
	name := func(d Directory) string { return shown(d.Teams[teamID].Name, d.Teams[teamID].NotShown, FieldName) }
	old := p.JudgeTeamName(name(was))
	switch {
	case stays && (old == Yes || name(was) == name(is)):
		return No
	case old == Yes:
		return Yes
	}
	return p.JudgeTeamName(name(is))
}

// doubtUnseenGrants notes the roles, teams, fields and defaults that the change
// opens, and whose permissions are not known.
func (p Policy) doubtUnseenGrants(j *Judgement, is Directory, before, after Effective) {
	replacesUnseenOverrides := (before.NotShown &^ after.NotShown).Has(FieldOverrides)
	if replacesUnseenOverrides && p.JudgePermissions(after.Permissions()...) != No {
		j.doubt(Doubt{Cause: DenialsNotShown})
	}
	if replacesUnseenOverrides || p.JudgePermissions(slices.DeleteFunc(before.Denied(), after.Denies)...) != No {
		// The denial may have covered anything that is not shown.
		before = Effective{}
	}
	if hidden := after.NotShown &^ before.NotShown; hidden != 0 {
		j.doubt(Doubt{Cause: FieldsNotShown, Fields: hidden})
	}
	for _, id := range Without(after.MissingTeams, before.MissingTeams...) {
		j.doubt(Doubt{Cause: TeamNotShown, ID: id})
	}
	for _, path := range after.missingPaths {
		if !slices.Contains(before.missingPaths, path) {
			j.doubt(Doubt{Cause: RoleNotShown, ID: path.RoleID})
		}
	}
	mayLoseLastRole := !before.noRoleShown || len(Without(before.MissingTeams, after.MissingTeams...)) > 0 ||
		(before.NotShown &^ after.NotShown).Has(FieldRoleIDs|FieldTeamIDs)
	switch {
	case !after.noRoleShown || !mayLoseLastRole:
	case is.DefaultsNotShown:
		j.doubt(Doubt{Cause: DefaultsNotShown})
	case !after.Roleless && p.JudgePermissions(is.Defaults...) != No:
		j.doubt(Doubt{Cause: DefaultsMayApply})
	}
}

// doubtSCIMGrants notes new roles and entitlements, which mean what each service makes of them.
func doubtSCIMGrants(j *Judgement, was, is Directory, before, after Effective) {
	if after.attributesNotShown && !before.attributesNotShown {
		j.doubt(Doubt{Cause: FieldsNotShown, Fields: FieldAttributes})
	}
	if after.attributes != before.attributes && after.attributes.ChangesGrants(before.attributes) {
		j.doubt(Doubt{Cause: SCIMGrants})
	}
	for _, id := range after.TeamIDs {
		var had Attributes
		if slices.Contains(before.TeamIDs, id) {
			had = was.Teams[id].Attributes
		}
		if has := is.Teams[id].Attributes; has != had && has.ChangesGrants(had) {
			j.doubt(Doubt{Cause: SCIMGrants, ID: id})
		}
	}
}

func (j *Judgement) doubt(d Doubt) {
	if !slices.Contains(j.Doubts, d) {
		j.Doubts = append(j.Doubts, d)
	}
}

// Doubt is one reason why the answer may be Unknown. Its Cause says which of the
// other fields is set. Doubts can be compared with ==.
type Doubt struct {
	Cause  Cause
	ID     string
	Grant  Grant
	Fields Fields
}

// Cause is the kind of a Doubt.
type Cause int

// The causes.
const (
	// ForeignPermission means that Grant is in the platform's own words.
	ForeignPermission Cause = iota + 1
	// RoleNotShown means that the directory lacks the role ID, or its permissions.
	RoleNotShown
	// TeamNotShown means that the directory lacks the team ID, or its roles.
	TeamNotShown
	// TeamNameNotShown means that the team ID could have a privileged name.
	TeamNameNotShown
	// FieldsNotShown means that the holder's own Fields are unknown.
	FieldsNotShown
	// DenialsNotShown means that overrides which were not shown are replaced.
	DenialsNotShown
	// DefaultsNotShown means that the holder may get defaults that are unknown.
	DefaultsNotShown
	// DefaultsMayApply means that the defaults are not harmless, and the holder may have no role.
	DefaultsMayApply
	// SCIMGrants means that the team ID, or with no ID the user, has SCIM roles or entitlements.
	SCIMGrants
)

// Explain puts a doubt into a sentence, in which names are quoted and escaped.
func (d Directory) Explain(doubt Doubt) string {
	role, roleListed := d.Roles[doubt.ID]
	team, teamListed := d.Teams[doubt.ID]
	notShown := func(noun, name string, listed bool) string {
		if !listed {
			return fmt.Sprintf("The platform does not list the %s %q.", noun, doubt.ID)
		}
		return fmt.Sprintf("The platform does not show what the %s %q grants.", noun, cmp.Or(name, doubt.ID))
	}
	switch doubt.Cause {
	case ForeignPermission:
		return fmt.Sprintf("The permission %q, through %s, is in the platform's own words, so no pattern can tell whether it is privileged.",
			doubt.Grant.Permission, d.Path(doubt.Grant))
	case RoleNotShown:
		return notShown("role", role.Name, roleListed)
	case TeamNotShown:
		return notShown("team", team.Name, teamListed)
	case TeamNameNotShown:
		return "The name of a team is not known, and could be among privileged_teams."
	case FieldsNotShown:
		return "The platform does not show their " + strings.Join(doubt.Fields.Names(), " or ") + "."
	case DenialsNotShown:
		return "The platform does not show their present permission_overrides, so this may lift a denial."
	case DefaultsNotShown:
		return "The platform does not show what a user without a role may do."
	case DefaultsMayApply:
		return "The account's defaults may be privileged, and the platform does not show whether they keep a role."
	}
	if doubt.ID == "" {
		return "They have SCIM roles or entitlements, whose meaning only the service knows."
	}
	return fmt.Sprintf("The team %q has SCIM roles or entitlements, whose meaning only the service knows.", cmp.Or(team.Name, doubt.ID))
}
