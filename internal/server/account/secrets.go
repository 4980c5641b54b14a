package account

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/subtle"
	"encoding/hex"
	"strings"

	"golang.org/x/crypto/argon2"
)

// NewSecret returns the prefix and at least 128 random bits.
func NewSecret(prefix string) string { return prefix + strings.ToLower(rand.Text()) }

// hashSecret can be fast, because a random secret cannot be guessed.
func hashSecret(secret string) string {
	sum := sha256.Sum256([]byte(secret))
	return hex.EncodeToString(sum[:])
}

// hashPassword returns scheme$salt$hash. Other parameters need another scheme name.
func hashPassword(password, salt string) string {
	const passes, memoryKiB, threads, length = 2, 19 * 1024, 1, 32
	return "argon2id$" + salt + "$" + hex.EncodeToString(argon2.IDKey([]byte(password), []byte(salt), passes, memoryKiB, threads, length))
}

func passwordMatches(password, hash string) bool {
	parts := strings.Split(hash, "$")
	return len(parts) == 3 && subtle.ConstantTimeCompare([]byte(hashPassword(password, parts[1])), []byte(hash)) == 1
}
