package audit

import (
	"cmp"
	"slices"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/tfstate"
)

func managedBy(address string) Management {
	return Management{Managed: answer(address != ""), ManagedBy: address}
}

// mark puts what no address manages into the summary.
func (a *auditor) mark(item Item, address string) Management {
	a.summary.Unmanaged.add(item, answer(address == ""))
	return managedBy(address)
}

func (a *auditor) resource(item Item, t tfstate.Type) Management {
	if a.managed == nil {
		return Management{}
	}
	return a.mark(item, a.managed.Address(tfstate.Object{Type: t, ID: item.ID}))
}

// hiddenLinks is a list that was not shown, which may hold anything unmanaged.
func (a *auditor) hiddenLinks(holder Item) Links {
	if a.managed != nil {
		a.summary.Unmanaged.add(holder, Unknown)
	}
	return Links{Items: []Link{}}
}

func sortedLinks(links []Link, complete bool) Links {
	slices.SortFunc(links, func(a, b Link) int { return cmp.Or(cmp.Compare(a.Name, b.Name), cmp.Compare(a.ID, b.ID)) })
	return Links{Items: links, Complete: complete}
}

// linkItem names a membership or an assignment. Its ID is the one to import it by.
func linkItem(kind Kind, holder Item, link Link) Item {
	id := holder.ID + "/" + link.ID
	if kind == KindMembership {
		id = link.ID + "/" + holder.ID
	}
	return Item{Kind: kind, ID: id, Name: link.Name, Holder: &holder}
}

// assignments lists the roles of a user or a team.
func (a *auditor) assignments(holder Item, t tfstate.Type, roleIDs []string, supported bool, notShown access.Fields) Links {
	if notShown.Has(access.FieldRoleIDs) {
		return a.hiddenLinks(holder)
	}
	return sortedLinks(each(access.Set(roleIDs...), func(id string) Link {
		role := a.directory.Roles[id]
		role.ID = id
		link := Link{ID: id, Name: cmp.Or(role.Name, id)}
		if a.managed != nil {
			address, assumed := a.managed.Assignment(tfstate.Object{Type: t, ID: holder.ID}, role)
			link.Management = a.mark(linkItem(KindAssignment, holder, link), address)
			if assumed {
				a.assumed++
			}
		}
		return link
	}), supported)
}

// members counts memberships from the team's side, which also shows a member
// whom the list of users leaves out.
func (a *auditor) members(t access.Team) Links {
	team := a.teamItem(t.ID)
	if t.NotShown.Has(access.FieldMemberIDs) {
		return a.hiddenLinks(team)
	}
	members := sortedLinks(each(t.MemberIDs, func(id string) Link { return Link{ID: id, Name: a.userItem(id).Name} }), true)
	for i := 0; a.managed != nil && i < len(members.Items); i++ {
		member := &members.Items[i]
		item := linkItem(KindMembership, a.userItem(member.ID), Link{ID: team.ID, Name: team.Name})
		member.Management = a.mark(item, a.managed.Membership(t.ID, member.ID))
	}
	return members
}

func (a *auditor) teamsOf(u access.User) Links {
	return sortedLinks(each(u.TeamIDs, func(id string) Link {
		link := Link{ID: id, Name: a.teamItem(id).Name}
		if a.managed != nil {
			link.Management = managedBy(a.managed.Membership(id, u.ID))
		}
		return link
	}), a.Platform.Has(driver.ListTeams) && !u.NotShown.Has(access.FieldTeamIDs))
}
