//! Runs egui for a frame, and paints the result with OpenGL.

use baseview::gl::GlContext;
use baseview::{HandlerError, WindowWaker};
use egui::{Context, FullOutput, PlatformOutput, RawInput, Ui};
use egui_glow::{Painter, glow};
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::Arc;

const FAILURE: &str = "Catgut's window has failed. The sound and your song are not affected.\n\
                       Close the window, and open it again.";

/// Frames of the editor. After a panic in it, there is only a notice.
pub struct Frames {
    pub context: Context,
    pub has_failed: bool,
}

impl Frames {
    pub fn new() -> Self {
        Self { context: Context::default(), has_failed: false }
    }

    pub fn run(&mut self, input: RawInput, show: impl FnMut(&mut Ui)) -> FullOutput {
        if !self.has_failed {
            match catch_unwind(AssertUnwindSafe(|| self.context.run_ui(input.clone(), show))) {
                Ok(output) => return output,
                // The old context has stopped in the middle of a frame.
                Err(_) => *self = Self { has_failed: true, ..Self::new() },
            }
        }
        self.context.run_ui(input, |ui| {
            ui.centered_and_justified(|ui| ui.heading(FAILURE));
        })
    }
}

pub struct Canvas {
    pub frames: Frames,
    gl: GlContext,
    painter: Painter,
}

/// Runs `draw` with `gl` as the thread's context.
fn within<T>(
    gl: &GlContext,
    draw: impl FnOnce() -> Result<T, HandlerError>,
) -> Result<T, HandlerError> {
    // SAFETY: the context is used on the window's thread alone, and is current only in here.
    unsafe { gl.make_current()? };
    let outcome: Result<T, HandlerError> = draw();
    unsafe { gl.make_not_current()? };
    outcome
}

impl Canvas {
    pub fn new(gl: GlContext, waker: WindowWaker) -> Result<Self, HandlerError> {
        let painter: Painter = within(&gl, || {
            // SAFETY: the context is current, and gives its own functions.
            let functions = unsafe {
                glow::Context::from_loader_function_cstr(|name| gl.get_proc_address(name))
            };
            Ok(Painter::new(Arc::new(functions), "", None, true)?)
        })?;
        let frames = Frames::new();
        frames
            .context
            .set_request_repaint_callback(move |request| waker.request_redraw_after(request.delay));
        Ok(Self { frames, gl, painter })
    }

    /// `pixels` is the window's size.
    pub fn draw(
        &mut self,
        input: RawInput,
        pixels: [u32; 2],
        show: impl FnMut(&mut Ui),
    ) -> Result<PlatformOutput, HandlerError> {
        let input = RawInput { max_texture_side: Some(self.painter.max_texture_side()), ..input };
        let FullOutput { platform_output, mut textures_delta, shapes, pixels_per_point, .. } =
            self.frames.run(input, show);
        let meshes = self.frames.context.tessellate(shapes, pixels_per_point);
        let outcome: Result<(), HandlerError> = within(&self.gl, || {
            self.painter.clear(pixels, [0.0, 0.0, 0.0, 1.0]);
            self.painter.paint_and_update_textures(
                pixels,
                pixels_per_point,
                &meshes,
                &mut textures_delta,
            );
            Ok(self.gl.swap_buffers()?)
        });
        textures_delta.clear();
        outcome.map(|()| platform_output)
    }
}

impl Drop for Canvas {
    fn drop(&mut self) {
        // If the window is gone already, its textures go with the context.
        let _ = within(&self.gl, || {
            self.painter.destroy();
            Ok(())
        });
    }
}

#[test]
fn a_panic_in_the_editor_leaves_a_notice_and_is_not_run_again() {
    let (mut frames, mut calls) = (Frames::new(), 0);
    for _ in 0..2 {
        let mut output = frames.run(RawInput::default(), |ui| {
            calls += 1;
            ui.horizontal(|_| panic!("a fault in the editor"));
        });
        output.textures_delta.clear();
        let is_notice = |shape: &egui::Shape| matches!(shape, egui::Shape::Text(own) if own.galley.text() == FAILURE);
        assert!(output.shapes.iter().any(|own| is_notice(&own.shape)));
    }
    assert_eq!(calls, 1);
}
