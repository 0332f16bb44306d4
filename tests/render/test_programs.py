from vrmol.render import programs as module
from vrmol.render.gl import GL
from vrmol.render.programs import Programs


def test_programs_for_coming_switches_are_started_one_a_frame_and_before_their_use(gl, monkeypatch):
    monkeypatch.setattr(module, "has_extension", lambda name: True)
    monkeypatch.setattr(module._Variant, "linked", lambda variant: True)
    programs, links, link = Programs(), [], GL.glLinkProgram
    both = [
        programs.get(vertex, "spheres/sphere.frag")
        for vertex in ("spheres/blob_quad.vert", "spheres/sphere_quad.vert")
    ]
    programs.get("common/screen.vert", "display/stretch.frag")  # It knows nothing of copies.
    monkeypatch.setattr(GL, "glLinkProgram", lambda name: links.append(link(name)))
    answers = [(programs.ready(HAS_COPIES=False), len(links)) for _ in range(3)]
    assert answers == [(False, 1), (False, 2), (True, 2)]
    programs.switches["HAS_COPIES"] = False
    for program in both:
        program.use()
    assert len(links) == 2
    GL.glUseProgram(0)
    programs.release()
