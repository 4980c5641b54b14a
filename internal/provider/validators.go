package provider

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/hashicorp/terraform-plugin-framework-validators/setvalidator"
	"github.com/hashicorp/terraform-plugin-framework/schema/validator"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/duration"
)

// rule validates a string that is known and not null.
type rule struct {
	what  string
	check func(string) error
}

func (r rule) Description(context.Context) string         { return "must be a valid " + r.what }
func (r rule) MarkdownDescription(context.Context) string { return "must be a valid " + r.what }

func (r rule) ValidateString(_ context.Context, req validator.StringRequest, resp *validator.StringResponse) {
	if !given(req.ConfigValue) {
		return
	}
	if err := r.check(req.ConfigValue.ValueString()); err != nil {
		resp.Diagnostics.AddAttributeError(req.Path, "Invalid "+r.what, sentence(err.Error()))
	}
}

var (
	isEmail      = rule{"email", access.CheckPastedEmail}
	isPermission = rule{"permission", access.CheckPermission}
	isDuration   = rule{"duration", func(s string) error {
		_, err := duration.Parse(s)
		return err
	}}
	isLifetime = rule{"duration", func(s string) error {
		d, err := duration.Parse(s)
		if err == nil && d < time.Second {
			return fmt.Errorf("%q is too short: the least is 1s", s)
		}
		return err
	}}
	isTime = rule{"time", func(s string) error {
		if _, err := time.Parse(time.RFC3339, s); err != nil {
			return fmt.Errorf("%q is not an RFC 3339 time, such as 2030-01-31T00:00:00Z", s)
		}
		return nil
	}}
	// The name of a user who has no email may be anything.
	isUserName = rule{"user", func(s string) error {
		if strings.Contains(s, "@") && !strings.Contains(strings.TrimSpace(s), " ") {
			return access.CheckPastedEmail(s)
		}
		return notBlank.check(s)
	}}
	notBlank = rule{"value", func(s string) error {
		if strings.TrimSpace(s) == "" {
			return errors.New("it must not be empty")
		}
		return nil
	}}
)

func text(rules ...validator.String) []validator.String { return rules }

func setOf(element validator.String) []validator.Set {
	return []validator.Set{setvalidator.NoNullValues(), setvalidator.ValueStringsAre(element)}
}
