package doctor_test

import (
	"cmp"
	"context"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/doctor"
	. "github.com/rbac-as-code/terraform-provider-rbac/internal/testkit"
)

func TestWritesConfirmTheSupportTableAndLeaveNothing(t *testing.T) {
	t.Parallel()
	// What these servers give no way to see.
	scim := []driver.Feature{guardRow, permissionsRow, driver.CurrentUser, driver.UserPassword}
	unseen := map[string][]driver.Feature{"firefly": {guardRow, permissionsRow}, "scim": scim}
	Each(t, func(t *testing.T, a *Account) {
		before := holdingsOf(t, seeded(t, a))
		report := examine(t, a, writing(a))
		expectRows(t, report, doctor.Failed)
		expectRows(t, report, doctor.NotTried, unseen[a.Platform.Name]...)
		Equal(t, "leftovers", report.Leftovers, nil)
		Equal(t, "the account", holdingsOf(t, a), before)

		// A word that is missing from the known parts of routes would show as a second {id}.
		Omits(t, report.String(), "{id}/{id}", "GET /{id}", "POST /{id}")
		for _, write := range writes(a) {
			Omits(t, write.Path+write.Body, canary)
			for _, u := range before.Users {
				if len(u.ID) > 8 {
					Omits(t, write.Path+write.Body, u.ID)
				}
			}
		}
	})
}

func TestNothingPrivilegedIsHeldAtAnyMoment(t *testing.T) {
	t.Parallel()
	for _, target := range []string{"native", "datafly", "quper", "trinitite", "ingestro"} {
		t.Run(target, func(t *testing.T) {
			t.Parallel()
			a := seeded(t, Start(t, target))
			a.Env["RBAC_PRIVILEGED_PERMISSIONS"] = "reports:read"
			privileged := append(access.DefaultPrivileged(), "reports:read")
			if target == "native" {
				Equal(t, "status", a.Call(a.OwnerToken(), "PATCH", "/user-service/account", `{"default_permissions":["iam:admin"]}`).Status, http.StatusOK)
			}
			hand, looks := a.Hand(), 0
			a.Proxy.Use(func(s *Seen) *Fault {
				if !isWrite(s) {
					return nil
				}
				hand.Forget()
				users, usersErr := hand.Users(t.Context(), access.UserFilter{})
				for _, u := range users {
					if strings.HasPrefix(u.Email, "check") || strings.HasPrefix(u.Name, doctor.Prefix) {
						d, err := hand.Directory(t.Context(), u.TeamIDs...)
						d.Defaults, looks = []string{"iam:admin"}, looks+1
						if held := d.Resolve(u).Permissions(); cmp.Or(usersErr, err) != nil || slices.ContainsFunc(held, privileged.Matches) {
							t.Errorf("before %s %s, %s holds %v (%v)", s.Method, s.Path, u.Label(), held, err)
						}
					}
				}
				return nil
			})
			expectRows(t, examine(t, a, writing(a)), doctor.Failed)
			Equal(t, "the user was looked at", looks > 1, true)
		})
	}
}

func TestNoUserIsMadeWhoWouldGetPrivilegedDefaults(t *testing.T) {
	t.Parallel()
	a := Start(t, "native")
	a.Call(a.OwnerToken(), "PATCH", "/user-service/account", `{"default_permissions":["iam:admin"]}`)
	a.Proxy.Use(refuse("POST .*/roles", http.StatusForbidden))
	a.Env["RBAC_PRIVILEGED_PERMISSIONS"] = "iam:read"
	Says(t, examine(t, a, writing(a)).String(), "Create a user (there is no harmless role to give")
	Equal(t, "users made", a.Proxy.Count("POST .*/users"), 0)

	delete(a.Env, "RBAC_PRIVILEGED_PERMISSIONS")
	expectRows(t, examine(t, a, writing(a)), doctor.Failed, driver.CreateRole)
	Says(t, a.Proxy.Seen("POST .*/users")[0].Body, fmt.Sprintf(`"role_ids":[%q]`, a.Role("viewer").ID))
}

func TestAnAddressInUseIsRefused(t *testing.T) {
	t.Parallel()
	Each(t, func(t *testing.T, a *Account) {
		a.AddUser("Check@Example.com")
		report, err := doctor.Run(t.Context(), writing(a))
		Fails(t, err, nil, "belongs to a user of this account")
		checkReport(t, a, report)
		Equal(t, "writes", len(writes(a)), 0)
	})
}

func TestAnObjectThatACreateAnswersWithIsNotTakenOver(t *testing.T) {
	t.Parallel()
	a := seeded(t, Start(t, "firefly"))
	before := holdingsOf(t, a)
	existing := a.Call(a.OwnerToken(), "GET", "/v2/user-service/teams/"+a.Team(canary+"-team").ID, "").Body
	a.Proxy.Use(Always("POST .*/teams$", Fault{Status: http.StatusCreated, Body: existing}))
	Says(t, examine(t, a, writing(a)).String(), "Create a team (inferred): the reply names an object that was there before")
	Equal(t, "the account", holdingsOf(t, a), before)
}

// atWrite calls fault for the nth write alone.
func atWrite(n int, fault func() *Fault) Rule {
	return func(s *Seen) *Fault {
		if !isWrite(s) {
			return nil
		}
		if n--; n != -1 {
			return nil
		}
		return fault()
	}
}

func TestNothingIsLeftWhicheverWriteIsInterruptedOrLost(t *testing.T) {
	t.Parallel()
	a := seeded(t, Start(t, "firefly"))
	before := holdingsOf(t, a)
	examine(t, a, writing(a))
	all := writes(a)
	for n, write := range all {
		if write.Method == http.MethodPatch && all[n-1].Method == http.MethodPatch {
			// A run of updates makes nothing, so its first stands for all.
			continue
		}
		ctx, interrupt := context.WithCancel(t.Context())
		a.Proxy.Use(atWrite(n, func() *Fault {
			interrupt()
			return &Fault{Delay: 5 * time.Millisecond}
		}))
		report, err := doctor.Run(ctx, writing(a))
		interrupt()
		Fails(t, err, nil, "interrupted")
		checkReport(t, a, report)
		expectRows(t, report, doctor.Failed)
		Equal(t, fmt.Sprintf("the account after Ctrl-C in %s %s", write.Method, write.Path), holdingsOf(t, a), before)

		if write.Method == http.MethodPost {
			a.Proxy.Use(atWrite(n, func() *Fault { return &Fault{After: true, Status: http.StatusBadGateway} }))
			Equal(t, "leftovers", examine(t, a, writing(a)).Leftovers, nil)
			Equal(t, "the account after a lost reply to "+write.Path, holdingsOf(t, a), before)
		}
	}
}

func TestACreateThatHangsThroughAnInterruptionIsFoundOrNamed(t *testing.T) {
	t.Parallel()
	for landed, leftovers := range map[bool][]string{true: nil, false: {"the user " + address + ", which may have been made"}} {
		a := Start(t, "datafly")
		ctx, interrupt := context.WithCancel(t.Context())
		a.Proxy.Use(atWrite(0, func() *Fault {
			interrupt()
			return &Fault{After: landed, Hang: true}
		}))
		opts := writing(a)
		opts.Write.Grace = time.Millisecond
		report, err := doctor.Run(ctx, opts)
		interrupt()
		Fails(t, err, nil, "interrupted")
		Equal(t, "leftovers", report.Leftovers, leftovers)
		Equal(t, "users", len(a.Users()), 0)
	}
}

func TestWhatCannotBeRemovedIsNamedAndDisabled(t *testing.T) {
	t.Parallel()
	a := Start(t, "trinitite")
	a.Proxy.Use(refuse("DELETE /v1/users/[^/]+$", http.StatusForbidden))
	report := examine(t, a, writing(a))
	expectRows(t, report, doctor.Failed, driver.DeleteUser, cleanUpRow)
	u := a.User(address)
	Equal(t, "the user", []any{u.Status, len(u.RoleIDs)}, []any{access.Disabled, 0})
	Equal(t, "leftovers", report.Leftovers, []string{fmt.Sprintf("the user %s (ID %s), which is disabled", address, u.ID)})
}

func TestGivingUpTheCleanUpNamesEverything(t *testing.T) {
	t.Parallel()
	a := Start(t, "quper")
	opts, giveUp := writing(a), make(chan struct{})
	opts.Write.GiveUp = giveUp
	once := sync.OnceFunc(func() { close(giveUp) })
	a.Proxy.Use(func(s *Seen) *Fault {
		if s.Method != http.MethodDelete {
			return nil
		}
		once()
		return &Fault{Hang: true}
	})
	report := examine(t, a, opts)
	expectRows(t, report, doctor.Failed, cleanUpRow)
	left := holdingsOf(t, a)
	named := strings.Join(report.Leftovers, "\n")
	Says(t, named, a.User(address).ID, left.Teams[0].ID)
	for _, role := range left.Roles {
		Equal(t, role.Name+" is named", strings.Contains(named, role.ID), !role.BuiltIn)
	}
}

func TestARefusedOptionalFieldDoesNotStopTheUser(t *testing.T) {
	t.Parallel()
	a := Start(t, "firefly")
	a.Proxy.Use(withBody("is_sso", refuse("POST .*/users", http.StatusBadRequest)))
	report := examine(t, a, writing(a))
	expectRows(t, report, doctor.Failed, driver.UserSSO)
	Says(t, report.String(), "the request was rejected, in a message that mentions role_ids")
}

func TestAPlatformThatLagsFailsNoRow(t *testing.T) {
	t.Parallel()
	a := Start(t, "quper")
	// The first two reads of an object after each write still give the reply from before.
	replies, stale := map[string]string{}, map[string]int{}
	var mu sync.Mutex
	a.Proxy.Use(func(s *Seen) *Fault {
		mu.Lock()
		defer mu.Unlock()
		if s.Method == http.MethodPut {
			stale[s.Path] = 2
		}
		if !s.Is("GET .*/(users|groups|roles)/") {
			return nil
		}
		if stale[s.Path]--; stale[s.Path] >= 0 {
			return &Fault{Status: http.StatusOK, Body: replies[s.Path]}
		}
		return &Fault{Rewrite: func(body string) string {
			mu.Lock()
			defer mu.Unlock()
			replies[s.Path] = body
			return body
		}}
	})
	report := examine(t, a, writing(a))
	expectRows(t, report, doctor.Failed)
	expectRows(t, report, doctor.NotTried)
}
