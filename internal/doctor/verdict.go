package doctor

import (
	"errors"
	"regexp"
	"strings"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/transport"
)

const sendReport = "Leave this out of your configuration for now, and send this report to the provider's issue tracker."

// verdict is a probe's result in this package's own words. A probe that returns
// nil is confirmed with nothing to add.
type verdict struct {
	status         Status
	detail, remedy string
}

func (v *verdict) Error() string { return v.detail }

func confirmed(detail string) *verdict { return &verdict{Confirmed, detail, ""} }

func notTried(detail string) *verdict { return &verdict{NotTried, detail, ""} }

func failed(detail string) *verdict { return &verdict{Failed, detail, sendReport} }

func (v *verdict) withRemedy(remedy string) *verdict { return &verdict{v.status, v.detail, remedy} }

// failureKinds describes the client's errors. Their own text is never shown: it
// names objects, and repeats whatever the platform said.
var failureKinds = []struct {
	kind           error
	detail, remedy string
}{
	{driver.ErrSideEffect, "the write changed more than it was asked to", sendReport},
	{transport.ErrUnauthorized, "the credentials were refused", "Check that they are current, and that they belong to this platform and endpoint."},
	{transport.ErrForbidden, "not permitted", "Give the credentials the right to do this, or leave it out of your configuration."},
	{transport.ErrRateLimited, "rate limited", "Lower RBAC_REQUESTS_PER_MINUTE, and run this again."},
	{transport.ErrProxy, "a proxy refused the request", "Check HTTPS_PROXY, the user and password in it, and NO_PROXY."},
	{transport.ErrUnavailable, "the platform failed or could not be reached", "Check RBAC_ENDPOINT, any proxy and RBAC_CA_CERTIFICATE, or try again later."},
	{transport.ErrNotFound, "the route was not found", "Check RBAC_ENDPOINT and RBAC_PLATFORM. If other rows are confirmed, send this report to the provider's issue tracker."},
	{transport.ErrBadReply, "the reply is not what the driver expects", "Check RBAC_ENDPOINT and RBAC_PLATFORM. If they are right, send this report to the provider's issue tracker."},
	{transport.ErrInvalid, "the request was rejected", sendReport},
	{transport.ErrConflict, "the platform reports a conflict", "Run this again with an address that the account has never had."},
	{transport.ErrStale, "the object changed during the write", "Run this again."},
	{client.ErrNotApplied, "the platform accepted the request, but does not show its effect", sendReport},
	{client.ErrNotShown, "the replies leave out a field that this needs", sendReport},
	{client.ErrGone, "the platform does not show an object that should exist", sendReport},
	{client.ErrAmbiguous, "more than one object matches", sendReport},
	{driver.ErrUnsupported, "the service does not offer this", "Leave it out of your configuration."},
}

// fieldWords finds the field names in a platform's message, which are the only
// words of it that may be shown.
var fieldWords = regexp.MustCompile(`\b(?:` + strings.Join(strings.Fields(`
	externalId userName displayName givenName familyName emails entitlements title password
	role_ids? team_ids group_ids user_ids permissions permission_overrides integrationIds providers
	display_name first_name last_name identifier position description avatar_url profile_photo
	is_sso is_active mfa_enabled alias expires_at created_by limit offset cursor startIndex`), "|") + `)\b`)

// judge turns a probe's result into a verdict.
func (e *examination) judge(err error) *verdict {
	if err == nil {
		return confirmed("")
	}
	if v, ok := errors.AsType[*verdict](err); ok {
		return v
	}
	for _, k := range failureKinds {
		if !errors.Is(err, k.kind) {
			continue
		}
		v := failed(k.detail).withRemedy(k.remedy)
		if refusal, ok := errors.AsType[*transport.Error](err); ok && errors.Is(k.kind, transport.ErrInvalid) {
			if fields := access.Set(fieldWords.FindAllString(refusal.Message, -1)...); len(fields) > 0 {
				v.detail += ", in a message that mentions " + strings.Join(fields, ", ")
			}
		}
		return v
	}
	return failed("it did not work, for a reason that cannot be shown here")
}
