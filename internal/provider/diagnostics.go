package provider

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/hashicorp/terraform-plugin-framework/diag"
	"github.com/hashicorp/terraform-plugin-framework/path"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/display"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/impact"
)

// operation is the object that an error is about.
type operation struct {
	noun string
	name string
	// key is the attribute that identifies it, and importID what imports it, if
	// that is not its ID.
	key      string
	importID string
	// byName means that its resource uses name arguments.
	byName bool
	// sharesObject means that a replacement can exist beside the resource that it replaces.
	sharesObject bool
}

const inferenceAdvice = "The route or field may differ from what this provider infers. Run rbacctl doctor to find out, and see the platform's guide."

var remedies = []struct {
	kind   error
	advice string
}{
	{context.Canceled, "The run was interrupted. State holds what was done; apply again to finish."},
	{transport.ErrUnauthorized, "Check the provider's credentials. They were not tried again, since platforms lock accounts."},
	{transport.ErrForbidden, "Use credentials that are allowed to do this."},
	{transport.ErrRateLimited, "Run again later, or lower requests_per_minute."},
	{transport.ErrProxy, "Check HTTPS_PROXY, the user and password in it, and NO_PROXY."},
	{transport.ErrUnavailable, "Check the endpoint and that the platform is up, then run again."},
	{client.ErrNotApplied, inferenceAdvice},
	{client.ErrNotShown, inferenceAdvice},
	{transport.ErrBadReply, "Run rbacctl doctor, which compares the platform's replies with what this provider expects."},
	{transport.ErrNotFound, "Check the IDs that it refers to, and the provider's endpoint and platform. If those are right, run rbacctl doctor to check the route."},
	{client.ErrGone, "Check the ID, or plan again if it was deleted after this plan was made."},
}

// failure is the one place where a client error becomes a diagnostic.
func (b *base) failure(verb string, op operation, err error) diag.Diagnostic {
	if exists, ok := errors.AsType[*client.ExistsError](err); ok {
		return b.alreadyExists(op, exists)
	}
	if inUse, ok := errors.AsType[*client.InUseError](err); ok {
		return diag.NewErrorDiagnostic("Role is still held", fmt.Sprintf(
			"The role %q cannot be deleted: %s.\n\nTake it from them in one apply and delete it in the next, or apply force_destroy = true to the role first.", op.name, inUse))
	}
	if refusal, ok := errors.AsType[*impact.Refusal](err); ok {
		return diag.NewErrorDiagnostic(refusal.Summary, refusal.Detail)
	}
	return explain(verb, op, err)
}

// passOnWarnings shows what the driver did or found that no plan shows.
func (b *base) passOnWarnings(diags *diag.Diagnostics) {
	for _, warning := range b.client.TakeWarnings() {
		diags.AddWarning(warning.Summary, warning.Detail)
	}
}

func (b *base) alreadyExists(op operation, exists *client.ExistsError) diag.Diagnostic {
	importID := exists.ID
	if strings.EqualFold(op.importID, exists.Label) {
		importID = exists.Label
	}
	summary, advice := capital(op.noun)+" already exists", "To manage it, add:"
	if exists.Disabled {
		summary += ", and is disabled"
		advice = "They are disabled, or deactivated by an earlier delete. To bring them back with the account that they had, set enabled = true and add:"
	} else if !op.sharesObject {
		// Terraform does not tell a provider that a create is the first half of a replacement.
		advice = "If the plan replaces it, take create_before_destroy off it and off what refers to it. Otherwise, to manage it, add:"
	}
	return diag.NewAttributeErrorDiagnostic(path.Root(op.key), summary, fmt.Sprintf(
		"%s. %s\n\n%s", display.Plain(exists.Error()), advice, impact.ImportBlock(b.typeName, importID, op.byName)))
}

func explain(verb string, op operation, err error) diag.Diagnostic {
	if cause := transport.RepeatedCause(err); cause != nil {
		// One error has the details. Terraform prints every error, so the others have none.
		return diag.NewErrorDiagnostic(capital(cause.Error()), "")
	}
	subject := op.noun
	if op.name != "" {
		subject += " " + strconv.Quote(op.name)
	}
	detail := sentence(err.Error())
	for _, r := range remedies {
		if errors.Is(err, r.kind) {
			detail += "\n\n" + r.advice
			break
		}
	}
	return diag.NewErrorDiagnostic(fmt.Sprintf("Cannot %s %s", verb, subject), detail)
}

func capital(s string) string {
	first, size := utf8.DecodeRuneInString(s)
	return string(unicode.ToUpper(first)) + s[size:]
}

func sentence(s string) string { return capital(cmp.Or(strings.TrimRight(s, "."), "failed")) + "." }
