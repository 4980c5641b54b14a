package review_test

import (
	"regexp"

	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

// layout is one way to write an organisation. In its files, «a|b» is a where the
// configuration uses names, and b where it uses IDs.
type layout struct {
	name  string
	files map[string]string
	// targets and excludes are the flags of runs that apply only a part.
	targets, excludes []string
}

var eitherForm = regexp.MustCompile(`«([^|»]*)\|([^»]*)»`)

func (l layout) write(w *Workspace, byName bool) {
	form := map[bool]string{true: "$1", false: "$2"}[byName]
	for name, text := range l.files {
		w.Write(name, RequiredProviders+eitherForm.ReplaceAllString(text, form))
	}
}

// sharedRoles has the managed roles, and a way to refer to any role.
func sharedRoles(dataArguments string) string {
	return `
		locals {
		  org  = yamldecode(file("org.yaml"))
		  role = «{ for name in concat(keys(local.org.roles), ["viewer", "admin", "legacy"]) : name => name }|merge(
		    { for name, role in rbac_role.this : name => role.id }, { for name, role in data.rbac_role.other : name => role.id })»
		}
		resource "rbac_role" "this" {
		  for_each      = local.org.roles
		  name          = each.key
		  permissions   = each.value
		  force_destroy = true
		}
		«|data "rbac_role" "other" {
		  for_each = toset(["viewer", "admin", "legacy"])
		  name     = each.key
		  ` + dataArguments + `
		}»
	`
}

const flatPeople = `
	resource "rbac_team" "this" {
	  for_each         = local.org.teams
	  name             = each.key
	  «roles|role_ids» = [for name in each.value : local.role[name]]
	}
	resource "rbac_user" "this" {
	  for_each             = local.people
	  email                = each.key
	  enabled              = each.value.enabled
	  permission_overrides = { for permission in each.value.denied : permission => false }
	  «roles|role_ids»     = [for name in each.value.roles : local.role[name]]
	}
	resource "rbac_api_key" "this" {
	  for_each       = { for email, person in local.people : email => person if person.key }
	  «user|user_id» = rbac_user.this[each.key].«email|id»
	}
`

var layouts = []layout{{
	name:    "CSV and flatten",
	targets: []string{"-target=rbac_user.this", "-target=rbac_team_membership.this", "-target=rbac_api_key.this"},
	// The data sources go stale in both.
	excludes: []string{"-exclude=data.rbac_teams.all", "-exclude=data.rbac_roles.all"},
	files: map[string]string{"main.tf": sharedRoles("") + flatPeople + everything + `
		locals {
		  people = { for row in csvdecode(file("people.csv")) : row.email => {
		    enabled = tobool(row.enabled), key = tobool(row.key)
		    teams   = compact(split(" ", row.teams)), roles = compact(split(" ", row.roles)), denied = compact(split(" ", row.denied))
		  } }
		  pairs = flatten([for email, person in local.people : [for team in person.teams : {
		    key = "${team}/${email}", team = rbac_team.this[team].«name|id», user = rbac_user.this[email].«email|id»
		  }]])
		}
		resource "rbac_team_membership" "this" {
		  for_each       = { for pair in local.pairs : pair.key => pair }
		  «team|team_id» = each.value.team
		  «user|user_id» = each.value.user
		}`},
}, {
	name:     "YAML, lists and deferred data sources",
	targets:  []string{"-target=rbac_user.this", "-target=rbac_team_members.this", "-target=rbac_api_key.this"},
	excludes: []string{"-exclude=rbac_team_members.this"},
	files: map[string]string{"main.tf": sharedRoles("depends_on = [rbac_role.this]") + flatPeople + `
		locals { people = local.org.people }
		data "rbac_team" "late" {
		  for_each   = local.org.teams
		  name       = each.key
		  depends_on = [rbac_team.this]
		}
		resource "rbac_team_members" "this" {
		  for_each         = local.org.teams
		  «team|team_id»   = data.rbac_team.late[each.key].«name|id»
		  «users|user_ids» = [for email, person in local.people : rbac_user.this[email].«email|id» if contains(person.teams, each.key)]
		  lifecycle { ignore_changes = [«|team_id»] }
		}`},
}, {
	name:     "nested modules",
	targets:  []string{"-target=module.org.module.person"},
	excludes: []string{"-exclude=module.org.module.team"},
	files: map[string]string{
		"main.tf": sharedRoles("") + `
			module "org" {
			  source = "./org"
			  org    = local.org
			  role   = local.role
			}`,
		"org/main.tf": `
			variable "org" {}
			variable "role" {}
			module "team" {
			  source   = "./team"
			  for_each = var.org.teams
			  name     = each.key
			  roles    = [for name in each.value : var.role[name]]
			}
			module "person" {
			  source   = "./person"
			  for_each = var.org.people
			  email    = each.key
			  person   = each.value
			  teams    = { for name in each.value.teams : name => module.team[name].reference }
			  roles    = { for name in each.value.roles : name => var.role[name] }
			}`,
		"org/team/main.tf": `
			variable "name" {}
			variable "roles" {}
			output "reference" { value = rbac_team.this.«name|id» }
			resource "rbac_team" "this" {
			  name             = var.name
			  «roles|role_ids» = var.roles
			}`,
		"org/person/main.tf": `
			variable "email" {}
			variable "person" {}
			variable "teams" {}
			variable "roles" {}
			resource "rbac_user" "this" {
			  email                = var.email
			  enabled              = var.person.enabled
			  permission_overrides = { for permission in var.person.denied : permission => false }
			}
			resource "rbac_team_membership" "this" {
			  for_each       = var.teams
			  «team|team_id» = each.value
			  «user|user_id» = rbac_user.this.«email|id»
			}
			resource "rbac_role_assignment" "this" {
			  for_each       = var.roles
			  «role|role_id» = each.value
			  «user|user_id» = rbac_user.this.«email|id»
			}
			resource "rbac_api_key" "this" {
			  count          = var.person.key ? 1 : 0
			  «user|user_id» = rbac_user.this.«email|id»
			}`,
	},
}}
