package account

import (
	"cmp"
	"maps"
	"net/url"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
)

const (
	maxName     = 255
	maxText     = 4096
	minPassword = 8
)

// CheckLine accepts one line of at most 255 characters.
func CheckLine(field, value string) error {
	if strings.ContainsFunc(value, unicode.IsControl) {
		return Refuse(Invalid, "%s must not hold control characters", field)
	}
	return checkLength(field, value, maxName)
}

func checkLength(field, value string, limit int) error {
	if utf8.RuneCountInString(value) > limit {
		return Refuse(Invalid, "%s is longer than %d characters", field, limit)
	}
	return nil
}

func checkName(name string) error {
	if strings.TrimSpace(name) == "" {
		return Refuse(Invalid, "name is required")
	}
	return CheckLine("name", name)
}

func checkDescription(text string) error { return checkLength("description", text, maxText) }

func checkEmail(field, email string) error {
	if err := access.CheckEmail(email); email != "" && err != nil {
		return Refuse(Invalid, "%s: %v", field, err)
	}
	return nil
}

func checkPassword(password string) error {
	if utf8.RuneCountInString(password) < minPassword {
		return Refuse(Invalid, "password must have at least %d characters", minPassword)
	}
	return checkLength("password", password, maxName)
}

func checkPermissions(field string, permissions []string) error {
	for _, p := range permissions {
		if err := access.CheckPermission(p); err != nil {
			return Refuse(Invalid, "%s: %v", field, err)
		}
	}
	return nil
}

func checkWords(field string, values []string) error {
	for _, v := range values {
		if v == "" {
			return Refuse(Invalid, "%s must not hold an empty string", field)
		}
		if err := CheckLine(field, v); err != nil {
			return err
		}
	}
	return nil
}

func checkUser(u access.User) error {
	if u.Type == access.Person && u.Email == "" {
		return Refuse(Invalid, "email is required for a person")
	}
	if u.Type == access.ServiceAccount && strings.TrimSpace(u.Name) == "" {
		return Refuse(Invalid, "name is required for a service account")
	}
	if link, err := url.Parse(u.AvatarURL); u.AvatarURL != "" && (err != nil || !link.IsAbs()) {
		return Refuse(Invalid, "the photo %q is not an absolute URL", u.AvatarURL)
	}
	return cmp.Or(
		checkEmail("email", u.Email), CheckLine("name", u.Name), CheckLine("identifier", u.Identifier),
		CheckLine("first_name", u.FirstName), CheckLine("last_name", u.LastName), CheckLine("position", u.Position),
		checkDescription(u.Description), checkLength("the photo's URL", u.AvatarURL, maxText),
		checkPermissions("permission_overrides", slices.Sorted(maps.Keys(u.Overrides))),
	)
}
