package provider

import (
	"context"
	"fmt"

	"github.com/hashicorp/terraform-plugin-framework/diag"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// Each resource keeps the marks of its account in its private state. With another
// account's credentials every object would read as deleted, and every delete succeed.

// onAccount reports an error unless the provider is on the account that has these marks.
// State from before marks were kept has none, and passes.
func (s *session) onAccount(ctx context.Context, marks client.AccountMarks, diags *diag.Diagnostics) bool {
	if s.allowAccountChange || marks.IsZero() {
		return true
	}
	key := fmt.Sprint(marks)
	verdict, found := s.accounts.Load(key)
	if !found {
		verdict, _ = s.accounts.LoadOrStore(key, driver.Once(func(ctx context.Context) (bool, error) { return s.client.IsAccount(ctx, marks) }))
	}
	isAccount, _ := verdict.(func(context.Context) (bool, error))
	same, err := isAccount(ctx)
	if err != nil {
		diags.Append(explain("check", operation{noun: "which account the provider is on"}, err))
	} else if !same {
		s.onOtherAccount.Store(true)
		diags.Append(otherAccount())
	}
	return same && err == nil
}

func otherAccount() diag.Diagnostic {
	return diag.NewErrorDiagnostic("This state belongs to another account",
		"The provider's credentials and endpoint do not lead to the account that this state was last used with, so this resource was left as it is. "+
			"Use that account's. If you do mean to change accounts, set allow_account_change = true on the provider for one apply: "+
			"whatever the new account lacks then counts as deleted.")
}

// learnAccount gives an object the marks of the account that it was just seen on. If
// they cannot be had, it keeps those that it has.
func (s *session) learnAccount(ctx context.Context, n *privateState) {
	if marks, err := s.client.AccountMarks(ctx); err == nil && (!marks.IsZero() || s.allowAccountChange) {
		n.Account = marks
	}
}
