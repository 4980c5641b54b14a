package provider_test

import (
	"os"
	"path/filepath"
	"regexp"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestTheGuideToJoinersMoversAndLeavers(t *testing.T) {
	a := native(t)
	guide := Got(os.ReadFile(filepath.Join(Root(), "templates/guides/people.md.tmpl")))(t)
	blocks := regexp.MustCompile("(?s)```terraform\n(.*?)```").FindAllStringSubmatch(string(guide), -1)
	Equal(t, "examples in the guide", len(blocks), 5)
	yaml, rehire, newEmail, ownBlock, list := blocks[0][1], blocks[1][1], blocks[2][1], blocks[3][1], blocks[4][1]

	w := example(t, a.Workspace(), "people")
	w.Apply()
	mira, noor, tove := a.User("mira@example.com").ID, a.User("noor@example.com").ID, a.User("tove@example.com").ID
	teamsAre := func(step string, platform, support []string) {
		t.Helper()
		Equal(t, step, [][]string{a.Team("platform").MemberIDs, a.Team("support").MemberIDs}, [][]string{access.Set(platform...), access.Set(support...)})
	}
	teamsAre("at first", []string{mira}, []string{noor, tove})

	w.Write("people.csv", "\ufeffemail,team\r\nmira@example.com,platform\r\nNoor@example.com ,platform\r\nines@example.com,support\r\n")
	w.Apply()
	ines := a.User("ines@example.com").ID
	teamsAre("after a hire, a move and a leave", []string{mira, noor}, []string{ines})
	Equal(t, "the leaver", a.User(tove).Status, access.Disabled)

	w.Write("people.tf", yaml)
	w.Write("people.yaml", "- {email: mira.holt@example.com, team: platform}\n- {email: ines@example.com, team: support}\n- {email: tove@example.com, team: support}\n")
	w.Write("changes.tf", rehire+newEmail+ownBlock)
	w.Apply()
	teamsAre("after a rehire, a new email and a new block", []string{mira}, []string{ines, tove})
	Equal(t, "the accounts", []any{a.User(tove).Enabled(), a.User(noor).Enabled(), a.User(mira).Email}, []any{true, true, "mira.holt@example.com"})

	w.Write("members.tf", list)
	a.Proxy.Use()
	w.Apply()
	Equal(t, "writes for the change to lists", changesSent(a), nil)
	w.Settled()
}
