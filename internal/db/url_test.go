package db

import (
	"strings"
	"testing"
)

func TestPasswordsNeedNoEscaping(t *testing.T) {
	t.Parallel()
	for given, want := range map[string]string{
		"p@ss": "p@ss", "12#34": "12#34", "a/b?c": "a/b?c", "50%off": "50%off", "a%40b": "a@b", "a b:c": "a b:c", "a/b?c=d": "a/b?c=d",
	} {
		for _, options := range []string{"", "?schema=public&pgbouncer=true&application_name=me@home"} {
			config, err := parseURL("postgresql://app:" + given + "@db.example:6543/shop" + options)
			if err != nil {
				t.Errorf("%s%s: %v", given, options, err)
				continue
			}
			c := config.ConnConfig
			if c.Password != want || c.Host != "db.example" || c.Port != 6543 || c.Database != "shop" || len(c.RuntimeParams) != 1 {
				t.Errorf("%s%s: read as %q at %s:%d/%s with %v", given, options, c.Password, c.Host, c.Port, c.Database, c.RuntimeParams)
			}
		}
	}
}

func TestWrongURLIsNotQuoted(t *testing.T) {
	t.Parallel()
	for url, want := range map[string]string{
		`"postgres://app:hunter2@db/shop"`:                  "no quotes",
		"mysql://app:hunter2@db/shop":                       "postgres://",
		"postgres://app:hunter2@db:port/shop":               "port",
		"postgres://app:hunter2/shop":                       "not a valid",
		"postgres://app:hunter2@db/shop?sslmode=no-verify":  "sslmode",
		"postgres://app:hunter2@db/shop?sslrootcert=/no/ca": "CA",
		"host=db password='hunter2":                         "not a valid",
	} {
		if err := CheckURL(url); err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%s: error %v, want %q and no password", url, err, want)
		}
	}
}
