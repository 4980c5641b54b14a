package scim

import (
	"encoding/json"
	"maps"
	"strings"
	"testing"

	"github.com/rbac-as-code/terraform-provider-rbac/internal/access"
	"github.com/rbac-as-code/terraform-provider-rbac/internal/client/driver"
)

// A reply that may be PUT back takes the change, and keeps every other attribute to the byte.
func FuzzUserReply(f *testing.F) {
	f.Add(`{"id":"1","userName":"b","name":{"givenName":"B","familyName":"J"},"emails":[{"value":"b@example.com","primary":"true"}],"active":false}`)
	f.Add(`{"id":"1","USERNAME":"b","job_title":"x","fullName":[{"family_name":"J"}],"emails":["b@example.com",null],"urn:x":{"a":[1]}}`)
	f.Add(`{"id":"1","userName":"b","name.formatted":"B J","schemas":7,"roles":[{"value":"a"}]}`)
	change := access.UserChange{FirstName: new("New"), Email: new("new@example.com")}
	f.Fuzz(func(t *testing.T, reply string) {
		var doc driver.Document
		if json.Unmarshal([]byte(reply), &doc) != nil || (modification[user]{written: change.Fields()}).checkWhole(doc, nil) != nil {
			return
		}
		read := maps.Clone(doc)
		if restoreSchemas(doc, usersPath); editUser(doc, change) != nil {
			return
		}
		for name, value := range read {
			edited := strings.EqualFold(name, "name") || strings.EqualFold(name, "emails") || strings.EqualFold(name, "schemas")
			if !edited && string(doc[name]) != string(value) {
				t.Fatalf("%s went from %s to %s", name, value, doc[name])
			}
		}
		if w, err := driver.Decode[user](doc); err != nil || change.Check(w.model()).Differs != 0 {
			t.Fatalf("the PUT of %s does not hold the change: %v", attributesOf(doc), err)
		}
	})
}
