package localpg

import (
	"archive/zip"
	"log/slog"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// openDir is a temporary directory that Postgres's user can enter.
func openDir(t *testing.T) string {
	dir, err := os.MkdirTemp("/tmp", "localpg-")
	must(t, err)
	t.Cleanup(func() { must(t, os.RemoveAll(dir)) })
	must(t, os.Chmod(dir, 0o755))
	dir, err = filepath.EvalSymlinks(dir)
	must(t, err)
	return dir
}

// The tests here that write programs are not parallel: a fork elsewhere would
// hold the file open for writing, and Linux would refuse to run it.
func stub(t *testing.T, version string, programs ...string) string {
	dir := openDir(t)
	for _, name := range programs {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte("#!/bin/sh\necho 'postgres (PostgreSQL) "+version+"'\n"), 0o600))
		must(t, os.Chmod(filepath.Join(dir, name), 0o755))
	}
	return dir
}

func TestFindPrefersTheDataVersionThenThePathThenTheNewest(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir()) // The download library leaves a log file there.
	refusing := httptest.NewServer(http.NotFoundHandler())
	defer refusing.Close()
	tooOld, partial := stub(t, "13.9", "postgres", "initdb"), stub(t, "18.1", "postgres")
	v14, v16 := stub(t, "14.2 (Homebrew)", "postgres", "initdb"), stub(t, "16beta1", "postgres", "initdb")
	links := openDir(t)
	must(t, os.Symlink(filepath.Join(v16, "postgres"), filepath.Join(links, "postgres")))
	b := binaries{installed: []string{tooOld, partial, v14, links}, cache: openDir(t), repository: refusing.URL}
	log := slog.New(slog.DiscardHandler)

	for major, want := range map[int]string{0: v16, 14: v14} {
		if got, err := b.find(t.Context(), major, log); got != want {
			t.Errorf("version %d: got %q (%v), want %q", major, got, err, want)
		}
	}
	b.path = []string{tooOld, v14, links}
	for major, want := range map[int]string{0: v14, 16: v16} {
		if got, err := b.find(t.Context(), major, log); got != want {
			t.Errorf("version %d with a PATH: got %q (%v), want %q", major, got, err, want)
		}
	}
	_, err := b.find(t.Context(), 15, log)
	wantError(t, err, "data is from Postgres 15", installCommand(15), "start afresh")

	b.path, b.installed = nil, []string{tooOld, partial}
	_, err = b.find(t.Context(), 0, log)
	wantError(t, err, "no Postgres 14 or later", installCommand(0), "DATABASE_URL")
}

func TestMissingBinariesAreDownloadedOnce(t *testing.T) {
	t.Setenv("TMPDIR", t.TempDir())
	// It holds two shell scripts: bin/postgres prints version 17.5, and bin/initdb fails.
	archive, err := os.ReadFile("testdata/stub-17.txz")
	must(t, err)
	repository := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if !strings.HasSuffix(r.URL.Path, ".jar") {
			http.NotFound(w, r)
			return
		}
		jar := zip.NewWriter(w)
		defer jar.Close()
		if file, err := jar.Create("postgres.txz"); err == nil {
			_, _ = file.Write(archive)
		}
	}))
	b := binaries{cache: filepath.Join(openDir(t), "syncd"), repository: repository.URL}
	for range 2 {
		got, err := b.find(t.Context(), 0, slog.New(slog.DiscardHandler))
		if want := filepath.Join(b.cache, "postgres-17", "bin"); got != want {
			t.Errorf("got %q (%v), want %q", got, err, want)
		}
		repository.Close()
	}
}
