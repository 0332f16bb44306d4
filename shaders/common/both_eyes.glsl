// One-pass stereo. With BOTH_EYES, a draw has two instances for each of its own, and each goes to
// one eye's viewport. EYE says which, and INSTANCE takes the place of gl_InstanceID. The shader's
// own `main` runs within the one here.

#if !BOTH_EYES
#define EYE 0
#define INSTANCE gl_InstanceID
#elif defined(VERTEX_SHADER)
#define EYE (gl_InstanceID & 1)
#define INSTANCE (gl_InstanceID >> 1)

flat out int drawn_eye;

void main_for_eye();

void main() {
    main_for_eye();
    drawn_eye = EYE;
    gl_ViewportIndex = EYE;
}

#define main main_for_eye
#else
#define EYE drawn_eye

flat in int drawn_eye;
#endif
