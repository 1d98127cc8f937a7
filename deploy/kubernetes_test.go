package deploy

import (
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	appsv1 "k8s.io/api/apps/v1"
	batchv1 "k8s.io/api/batch/v1"
	corev1 "k8s.io/api/core/v1"
	policyv1 "k8s.io/api/policy/v1"
	"k8s.io/apimachinery/pkg/labels"
	"k8s.io/apimachinery/pkg/runtime"
	"k8s.io/apimachinery/pkg/runtime/serializer"
)

func TestApplyingTheFolderLeavesOutTheSecretAndTheJob(t *testing.T) {
	t.Parallel()
	var kinds []string
	for _, object := range decode[runtime.Object](t, "kubernetes/*.yaml") {
		kinds = append(kinds, object.GetObjectKind().GroupVersionKind().Kind)
	}
	equal(t, "kinds", strings.Join(kinds, " "), "Deployment PodDisruptionBudget Service Service")
}

func TestSelectorsFindTheServersAndNotTheBackfill(t *testing.T) {
	t.Parallel()
	m := loadManifests(t)
	for name, set := range map[string]labels.Set{
		"Deployment":      m.deployment.Spec.Selector.MatchLabels,
		"spread":          m.pod.Spec.TopologySpreadConstraints[0].LabelSelector.MatchLabels,
		"budget":          m.budget.Spec.Selector.MatchLabels,
		"public Service":  m.public.Spec.Selector,
		"private Service": m.private.Spec.Selector,
	} {
		equal(t, name+" selects servers", set.AsSelector().Matches(labels.Set(m.pod.Labels)), true)
		equal(t, name+" selects backfills", set.AsSelector().Matches(labels.Set(m.job.Spec.Template.Labels)), false)
	}
}

func TestServicesAndProbesReachTheRightListener(t *testing.T) {
	t.Parallel()
	m := loadManifests(t)
	ports, env := map[string]string{}, map[string]string{}
	for _, port := range m.server.Ports {
		ports[port.Name] = fmt.Sprintf(":%d", port.ContainerPort)
	}
	for _, variable := range m.server.Env {
		env[variable.Name] = variable.Value
	}
	public, private := env["SYNCD_ADDR"], env["SYNCD_ADMIN_ADDR"]
	live, ready := m.server.LivenessProbe.HTTPGet, m.server.ReadinessProbe.HTTPGet

	equal(t, "ports of the public Service", len(m.public.Spec.Ports), 1)
	equal(t, "public Service", ports[m.public.Spec.Ports[0].TargetPort.StrVal], public)
	equal(t, "private Service", ports[m.private.Spec.Ports[0].TargetPort.StrVal], private)
	equal(t, "type of the private Service", m.private.Spec.Type, "")
	equal(t, "scrape", ":"+m.pod.Annotations["prometheus.io/port"], private)
	equal(t, "liveness", ports[live.Port.StrVal]+live.Path, public+"/healthz")
	equal(t, "readiness", ports[ready.Port.StrVal]+ready.Path, public+"/readyz")
}

func TestUpdatesAndDrainsKeepAReplicaServing(t *testing.T) {
	t.Parallel()
	m := loadManifests(t)
	equal(t, "replicas", *m.deployment.Spec.Replicas, 2)
	equal(t, "unavailable in an update", m.deployment.Spec.Strategy.RollingUpdate.MaxUnavailable.String(), "0")
	equal(t, "unavailable in a drain", m.budget.Spec.MaxUnavailable.String(), "1")
	left := time.Duration(*m.pod.Spec.TerminationGracePeriodSeconds-m.server.Lifecycle.PreStop.Sleep.Seconds) * time.Second
	if left <= drainTimeout(t) {
		t.Errorf("syncd is killed %s after SIGTERM, while it may still be finishing requests", left)
	}
}

func TestPodsShareTheImageAndTheSecretAndAreConfined(t *testing.T) {
	t.Parallel()
	m := loadManifests(t)
	user := find(t, `(?m)^USER (.*)`, read(t, "Dockerfile"))[0]
	for command, pod := range map[string]corev1.PodSpec{"serve": m.pod.Spec, "backfill": m.job.Spec.Template.Spec} {
		t.Run(command, func(t *testing.T) {
			t.Parallel()
			container := pod.Containers[0]
			equal(t, "arguments", strings.Join(container.Args, " "), command)
			equal(t, "image", container.Image, m.server.Image)
			equal(t, "Secret", container.EnvFrom[0].SecretRef.Name, m.secret.Name)
			equal(t, "user", fmt.Sprintf("%d:%d", *pod.SecurityContext.RunAsUser, *pod.SecurityContext.RunAsGroup), user)
			equal(t, "read-only", *container.SecurityContext.ReadOnlyRootFilesystem, true)
			equal(t, "escalation", *container.SecurityContext.AllowPrivilegeEscalation, false)
			equal(t, "capabilities dropped", slices.Contains(container.SecurityContext.Capabilities.Drop, "ALL"), true)
			if limit := container.Resources.Limits.Memory(); limit.Value() < 300<<20 {
				t.Errorf("a memory limit of %s leaves no room for a flood", limit)
			}
		})
	}
}

type manifests struct {
	deployment      *appsv1.Deployment
	pod             corev1.PodTemplateSpec
	server          corev1.Container
	public, private *corev1.Service
	budget          *policyv1.PodDisruptionBudget
	secret          *corev1.Secret
	job             *batchv1.Job
}

func loadManifests(t *testing.T) manifests {
	t.Helper()
	deployment := decode[*appsv1.Deployment](t, "kubernetes/deployment.yaml")[0]
	services := decode[*corev1.Service](t, "kubernetes/services.yaml")
	return manifests{
		deployment: deployment, pod: deployment.Spec.Template, server: deployment.Spec.Template.Spec.Containers[0],
		public: services[0], private: services[1],
		budget: decode[*policyv1.PodDisruptionBudget](t, "kubernetes/disruption-budget.yaml")[0],
		secret: decode[*corev1.Secret](t, "kubernetes/secret.yaml.example")[0],
		job:    decode[*batchv1.Job](t, "kubernetes/jobs/backfill.yaml")[0],
	}
}

// decode refuses unknown and repeated fields, as the API server does.
func decode[T runtime.Object](t *testing.T, pattern string) []T {
	t.Helper()
	scheme := runtime.NewScheme()
	groups := runtime.NewSchemeBuilder(appsv1.AddToScheme, batchv1.AddToScheme, corev1.AddToScheme, policyv1.AddToScheme)
	if err := groups.AddToScheme(scheme); err != nil {
		t.Fatal(err)
	}
	decoder := serializer.NewCodecFactory(scheme, serializer.EnableStrict).UniversalDeserializer()
	var objects []T
	for _, path := range glob(t, pattern) {
		for document := range strings.SplitSeq(read(t, path), "\n---\n") {
			object, _, err := decoder.Decode([]byte(document), nil, nil)
			typed, ok := object.(T)
			if err != nil || !ok {
				t.Fatalf("decode %s: got %T, error %v", path, object, err)
			}
			objects = append(objects, typed)
		}
	}
	return objects
}
