package access

import (
	"strings"
	"testing"
)

func TestAttributesAreHeldAndProjected(t *testing.T) {
	for name, c := range map[string]struct{ want, have, drift Attributes }{
		"nothing named":           {"", `{"a":1}`, ""},
		"order and case of names": {`{ "b": 1, "nickName": "x" }`, `{"NICKNAME":"x","b":1.0,"c":2}`, ""},
		"added sub-attributes":    {`{"roles":[{"value":"a"},{"value":"b"}]}`, `{"roles":[{"value":"b","display":"B"},{"Value":"a"}]}`, ""},
		"a first fit must move":   {`{"r":[{"type":"w"},{"type":"w","value":"1"}]}`, `{"r":[{"type":"w","value":"1"},{"type":"w","value":"2"}]}`, ""},
		"unassigned":              {`{"a":null,"b":[],"c":"","urn:x":{"d":null}}`, `{"a":[]}`, ""},
		"not primary":             {`{"r":[{"value":"a","primary":false}]}`, `{"r":[{"value":"a"}]}`, ""},
		"case of a value":         {`{"a":"x"}`, `{"a":"X"}`, `{"a":"X"}`},
		"false is a value":        {`{"a":false}`, ``, `{"a":null}`},
		"a number is not text":    {`{"a":1}`, `{"a":"1"}`, `{"a":"1"}`},
		"long numbers":            {`{"a":9007199254740993}`, `{"a":9007199254740992}`, `{"a":9007199254740992}`},
		"an added entry":          {`{"roles":[{"value":"a"}]}`, `{"roles":[{"value":"a","display":"A"},{"value":"root"}]}`, `{"roles":[{"value":"a"},{"value":"root"}]}`},
		"one entry for two":       {`{"r":[{"v":1},{"v":1}]}`, `{"r":[{"v":1},{"v":2}]}`, `{"r":[{"v":1},{"v":2}]}`},
		"should be empty":         {`{"roles":[]}`, `{"roles":[{"value":"root"}]}`, `{"roles":[{"value":"root"}]}`},
		"part of an extension":    {`{"urn:x":{"a":"1","b":"2"}}`, `{"URN:X":{"A":"1","b":"3","c":"4"}}`, `{"urn:x":{"a":"1","b":"3"}}`},
		"a missing extension":     {`{"urn:x":{"a":"1"}}`, ``, `{"urn:x":{"a":null}}`},
	} {
		wantProjected := c.drift
		if c.drift == "" {
			wantProjected = c.want
		}
		if held, projected := c.want.HeldBy(c.have), c.want.Project(c.have); held != (c.drift == "") || projected != wantProjected {
			t.Errorf("%s: held is %v and the projection %s, want %s", name, held, projected, wantProjected)
		}
	}
}

func TestAppliedAttributesKeepWhatIsNotNamed(t *testing.T) {
	got := Attributes(`{"urn:x":{"a":"new","b":null},"roles":[{"value":"r"}],"locale":""}`).
		AppliedTo(`{"URN:x":{"A":"old","b":"2","c":"3"},"roles":[{"value":"q"}],"locale":"fr","nickName":"n"}`)
	if want := Attributes(`{"URN:x":{"A":"new","c":"3"},"nickName":"n","roles":[{"value":"r"}]}`); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
}

func TestAttributesAreCompared(t *testing.T) {
	for _, c := range []struct {
		before, after Attributes
		equal, grants bool
	}{
		{"", "{}", true, false},
		{`{"a":1,"roles":[{"value":"x"},{"value":"y"}]}`, `{"ROLES":[{"Value":"y"},{"value":"x"}],"A":1}`, true, false},
		{`{"a":null}`, `{}`, false, false},
		{`{"a":1,"roles":["x"]}`, `{"a":2,"roles":["x"]}`, false, false},
		{`{"roles":["x"]}`, ``, false, false},
		{``, `{"roles":[]}`, false, false},
		{`{"roles":["x"]}`, `{"roles":[]}`, false, true},
		{``, `{"Entitlements":[{"value":"x"}]}`, false, true},
		{`{"urn:x":{"role":"member"}}`, `{"urn:x":{"role":"owner"}}`, false, true},
	} {
		if equal, grants := c.after.Equal(c.before), c.after.ChangesGrants(c.before); equal != c.equal || grants != c.grants {
			t.Errorf("from %s to %s: equal is %v and a change of grants %v", c.before, c.after, equal, grants)
		}
	}
}

func TestAttributesAreRefused(t *testing.T) {
	for text, phrase := range map[string]string{
		`{"a":`:                      "not JSON",
		`{} {}`:                      "not JSON",
		`null`:                       "a JSON object",
		`[{}]`:                       "a JSON object",
		`{"USERNAME":"x"}`:           "use identifier",
		`{"externalId":"x"}`:         "use external_id",
		`{"password":"x"}`:           "use password_wo",
		`{"name":{"givenName":"x"}}`: "use first_name",
		`{"name":null}`:              "must hold an object",
		`{"name.givenName":"x"}`:     "not the name of an attribute",
		`{"urn:x":{"a[b eq 1]":1}}`:  "not the name of an attribute",
		`{"id":"x"}`:                 "filled in for you",
		`{"r":[{"a":1,"A":2}]}`:      "given twice",
		`{"urn:x:department":"x"}`:   "URN of an extension",
		`{"urn:ietf:params:scim:schemas:core:2.0:User":{"active":true}}`: "core schema",
	} {
		if _, err := ParseUserAttributes(text); err == nil || !strings.Contains(err.Error(), phrase) {
			t.Errorf("%s: got %v, want %q", text, err, phrase)
		}
	}
	if _, err := ParseTeamAttributes(`{"Members":[]}`); err == nil || !strings.Contains(err.Error(), "rbac_team_members") {
		t.Errorf("a team's members: got %v", err)
	}
	const good = ` {"name":{"middleName":"J"},"urn:x:2.0:User":{"title":"t","manager":{"$ref":"u"}}}`
	if got, err := ParseUserAttributes(good); err != nil || got != good {
		t.Errorf("got %s and %v, want the text unchanged", got, err)
	}
}

func TestFurtherAttributesOfAResource(t *testing.T) {
	got := UserAttributesIn([]byte(`{"ID":"1","userName":"u","password":"p","name":{"GivenName":"g","middleName":"m"},"roles":[],"locale":"fr"}`))
	if want := Attributes(`{"locale":"fr","name":{"middleName":"m"}}`); got != want {
		t.Errorf("got %s, want %s", got, want)
	}
	if got := TeamAttributesIn([]byte(`{"id":"1","displayName":"t","members":[{"value":"u"}]}`)); got != "" {
		t.Errorf("got %s, want none", got)
	}
}

func FuzzAttributes(f *testing.F) {
	f.Add(`{"roles":[{"value":"a","primary":false}],"urn:x":{"a":null,"n":1e3}}`, `{"ROLES":[{"value":"b"}],"urn:x":{"a":[1]}}`)
	f.Add(`{"a":{"b":[[],{}]},"c":""}`, `{"a":7,"c":{"d":true}}`)
	f.Fuzz(func(t *testing.T, wanted, held string) {
		want, err := ParseUserAttributes(wanted)
		if err != nil {
			return
		}
		have := UserAttributesIn([]byte(held))
		if !want.HeldBy(want) {
			t.Errorf("%s does not hold itself", want)
		}
		if applied := want.AppliedTo(have); !want.HeldBy(applied) {
			t.Errorf("%s is not held once applied: %s", want, applied)
		}
		if projected := want.Project(have); want.HeldBy(have) != want.Equal(projected) {
			t.Errorf("%s against %s: held is %v, yet the projection is %s", want, have, want.HeldBy(have), projected)
		}
	})
}
