package access

import (
	"encoding/json"
	"errors"
	"fmt"
	"maps"
	"regexp"
	"slices"
	"strings"
)

// reserved maps the attributes that Attributes may not hold, in lower case, to
// the argument that sets each, or to "" where there is none to use.
type reserved map[string]string

var (
	reservedForUsers = reserved{
		"id": "", "meta": "", "schemas": "", "externalid": "external_id", "username": "identifier", "displayname": "name",
		"name.givenname": "first_name", "name.familyname": "last_name", "title": "position", "active": "enabled",
		"password": "password_wo", "emails": "email", "groups": "rbac_team_membership",
	}
	reservedForTeams = reserved{
		"id": "", "meta": "", "schemas": "", "externalid": "external_id", "displayname": "name", "members": "rbac_team_members",
	}

	// Names become PATCH paths, so they must be free of path syntax (RFC 7643, 2.1).
	attributeName = regexp.MustCompile(`^[A-Za-z$][A-Za-z0-9$_-]*$`)
	schemaName    = regexp.MustCompile(`^[A-Za-z][A-Za-z0-9+.-]*:[A-Za-z0-9:./_-]+$`)
)

const coreSchemas = "urn:ietf:params:scim:schemas:core:"

// ParseUserAttributes checks a configured object of further attributes for a
// user, and returns the text unchanged.
func ParseUserAttributes(text string) (Attributes, error) { return reservedForUsers.parse(text) }

// ParseTeamAttributes is ParseUserAttributes for a team.
func ParseTeamAttributes(text string) (Attributes, error) { return reservedForTeams.parse(text) }

// UserAttributesIn returns the further attributes of a whole SCIM user.
func UserAttributesIn(resource []byte) Attributes { return reservedForUsers.strip(resource) }

// TeamAttributesIn returns the further attributes of a whole SCIM group.
func TeamAttributesIn(resource []byte) Attributes { return reservedForTeams.strip(resource) }

func (r reserved) strip(resource []byte) Attributes {
	o := Attributes(resource).decode()
	for name, value := range o {
		maps.DeleteFunc(asObject(value), func(part string, _ any) bool { return r.has(name + "." + part) })
		if r.has(name) || unassigned(value) {
			delete(o, name)
		}
	}
	if len(o) == 0 {
		return ""
	}
	return encode(o)
}

func (r reserved) has(path string) bool {
	_, ok := r[strings.ToLower(path)]
	return ok
}

func (r reserved) parse(text string) (Attributes, error) {
	if text == "" {
		return "", nil
	}
	if err := json.Unmarshal([]byte(text), new(json.RawMessage)); err != nil {
		return "", fmt.Errorf("it is not JSON (%w): write it with jsonencode({ ... })", err)
	}
	if !strings.HasPrefix(strings.TrimSpace(text), "{") {
		return "", errors.New("it must be a JSON object: write it with jsonencode({ ... })")
	}
	decoder := json.NewDecoder(strings.NewReader(text))
	decoder.UseNumber()
	if err := checkNames(decoder, true); err != nil {
		return "", err
	}
	o := Attributes(text).decode()
	for _, name := range slices.Sorted(maps.Keys(o)) {
		if err := r.check(name, o[name]); err != nil {
			return "", err
		}
	}
	return Attributes(text), nil
}

// check judges one attribute at the top of the object.
func (r reserved) check(name string, value any) error {
	parts, isObject := value.(object)
	lower := strings.ToLower(name)
	switch {
	case strings.HasPrefix(lower, coreSchemas):
		return fmt.Errorf("%q is a core schema: write its attributes at the top of the object, by their short names", name)
	case strings.Contains(name, ":") && !isObject:
		return fmt.Errorf("%q must be the URN of an extension, and hold an object of that extension's attributes", name)
	case !isObject && lower == "name" && r.has("name.givenName"):
		return fmt.Errorf("%q must hold an object, such as { middleName = \"J\" }", name)
	}
	paths := []string{name}
	for _, part := range slices.Sorted(maps.Keys(parts)) {
		paths = append(paths, name+"."+part)
	}
	for _, path := range paths {
		if argument := r[strings.ToLower(path)]; argument != "" {
			return fmt.Errorf("%q cannot be set here: use %s", path, argument)
		} else if r.has(path) {
			return fmt.Errorf("%q cannot be set: it is filled in for you", path)
		}
	}
	return nil
}

// checkNames reads one value by its tokens, since decoding would hide a repeated name.
func checkNames(decoder *json.Decoder, top bool) error {
	opening, err := decoder.Token()
	if _, nested := opening.(json.Delim); !nested {
		return err
	}
	seen := map[string]bool{}
	for decoder.More() {
		if opening == json.Delim('{') {
			token, _ := decoder.Token() // the text is known to be JSON
			name, _ := token.(string)
			if valid := attributeName.MatchString(name) || top && schemaName.MatchString(name); !valid {
				return fmt.Errorf("%q is not the name of an attribute: write a sub-attribute inside its parent's object", name)
			}
			if seen[strings.ToLower(name)] {
				return fmt.Errorf("%q is given twice: SCIM ignores the case of names", name)
			}
			seen[strings.ToLower(name)] = true
		}
		if err := checkNames(decoder, false); err != nil {
			return err
		}
	}
	_, err = decoder.Token()
	return err
}
