package localpg

import (
	"context"
	"fmt"
	"log/slog"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"slices"
	"strconv"

	"github.com/syncd/syncd/internal/localpg/child"
)

const (
	oldestMajor  = 14
	defaultMajor = 17
)

// binaries says where Postgres's programs can come from.
type binaries struct {
	path       []string // The user's PATH, where the first that will do is taken.
	installed  []string // The usual places, where the newest is taken.
	cache      string   // Where downloads are kept.
	repository string   // The Maven repository that they come from.
}

// systemBinaries keeps downloads in spare when the user has no cache directory.
func systemBinaries(spare string) binaries {
	b := binaries{
		path:       filepath.SplitList(os.Getenv("PATH")),
		cache:      spare,
		repository: "https://repo1.maven.org/maven2",
	}
	for _, pattern := range []string{
		"/usr/lib/postgresql/*/bin",
		"/usr/pgsql-*/bin",
		"/usr/libexec/postgresql*",
		"/usr/bin",
		"/opt/homebrew/opt/postgresql*/bin",
		"/usr/local/opt/postgresql*/bin",
		"/home/linuxbrew/.linuxbrew/opt/postgresql*/bin",
		"/Applications/Postgres.app/Contents/Versions/*/bin",
	} {
		dirs, _ := filepath.Glob(pattern)
		b.installed = append(b.installed, dirs...)
	}
	if os.Geteuid() == 0 {
		b.cache = "/var/cache/syncd" // Postgres's user cannot reach root's own cache.
	} else if dir, err := os.UserCacheDir(); err == nil {
		b.cache = filepath.Join(dir, "syncd")
	}
	return b
}

// find returns the directory of the given major version, or of any that will do when it is 0.
func (b binaries) find(ctx context.Context, major int, log *slog.Logger) (string, error) {
	var best string
	var seen []string
	newest := oldestMajor - 1
	for i, dir := range slices.Concat(b.path, b.installed) {
		postgres, err := filepath.EvalSymlinks(filepath.Join(dir, "postgres"))
		if err != nil || !filepath.IsAbs(postgres) || slices.Contains(seen, postgres) {
			continue
		}
		seen = append(seen, postgres)
		dir = filepath.Dir(postgres)
		if found := majorOf(ctx, dir); found > newest && (major == 0 || found == major) {
			best, newest = dir, found
			if i < len(b.path) {
				break
			}
		}
	}
	if err := ctx.Err(); err != nil || best != "" {
		return best, err
	}

	dir, err := b.download(ctx, major, log)
	switch {
	case err == nil || ctx.Err() != nil:
		return dir, err
	case major == 0:
		return "", fmt.Errorf("no Postgres %d or later is installed, and the download failed (%w): run `%s`, or set DATABASE_URL",
			oldestMajor, err, installCommand(major))
	default:
		return "", fmt.Errorf("the data is from Postgres %d, which is not installed, and the download failed (%w): run `%s`, or delete the data to start afresh",
			major, err, installCommand(major))
	}
}

// majorOf is 0 unless dir has a whole server that Postgres's user can run.
func majorOf(ctx context.Context, dir string) (major int) {
	if !exists(filepath.Join(dir, "initdb")) {
		return 0
	}
	out, _ := child.Output(exec.CommandContext(ctx, filepath.Join(dir, "postgres"), "--version"))
	_, _ = fmt.Sscanf(out, "postgres (PostgreSQL) %d", &major)
	return major
}

// installCommand installs the given major version on this system, or its usual one for 0.
func installCommand(major int) string {
	var version, dashed string
	if major != 0 {
		version = strconv.Itoa(major)
		dashed = "-" + version
	} else {
		major = defaultMajor
	}
	sudo := "sudo "
	if os.Geteuid() == 0 {
		sudo = ""
	}
	switch {
	case runtime.GOOS == "darwin":
		return "brew install postgresql@" + strconv.Itoa(major)
	case exists("/usr/bin/dnf"):
		return sudo + "dnf install postgresql" + version + "-server"
	case exists("/usr/bin/zypper"):
		return sudo + "zypper install postgresql" + version + "-server"
	case exists("/sbin/apk"):
		return sudo + "apk add postgresql" + version
	case exists("/etc/arch-release"):
		return sudo + "pacman -S postgresql"
	default:
		return sudo + "apt-get install postgresql" + dashed
	}
}
