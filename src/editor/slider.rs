//! One control: a bar to drag, with its name and its value.

use egui::{
    Align2, CursorIcon, Key, Rect, Response, Sense, TextEdit, Ui, UiBuilder, WidgetInfo, vec2,
};

use super::context::{Context, Gesture};
use super::theme;
use crate::reverb::Control;

const HEIGHT: f32 = 19.0;
const VALUE_WIDTH: f32 = 70.0;
const FINE_SHARE: f32 = 0.1;
const HINT: &str =
    "Drag, with Shift for fine steps. Click the value to type it. Double-click to reset.";

pub fn slider(ui: &mut Ui, context: &Context, control: Control) {
    let why_off = context.why_off(control);
    let response = ui.add_enabled_ui(why_off.is_none(), |ui| bar(ui, context, control)).inner;
    response.on_disabled_hover_text(why_off.unwrap_or_default());
}

fn bar(ui: &mut Ui, context: &Context, control: Control) -> Response {
    let (spec, value) = (control.spec(), context.settings.controls[control]);
    let (rect, response) =
        ui.allocate_exact_size(vec2(ui.available_width(), HEIGHT), Sense::click_and_drag());
    response.widget_info(|| WidgetInfo::slider(ui.is_enabled(), value.into(), spec.name));
    let value_rect = rect.with_min_x(rect.right() - VALUE_WIDTH);

    // The bar grows from the neutral value, so that whatever has been changed stands out.
    let [neutral, now] =
        [spec.default, value].map(|value| rect.left() + rect.width() * control.position(value));
    ui.painter().rect_filled(
        rect,
        4.0,
        if response.hovered() { theme::LINE.gamma_multiply(0.8) } else { theme::WELL },
    );
    ui.painter().rect_filled(
        Rect::from_x_y_ranges(neutral.min(now)..=neutral.max(now), rect.y_range()),
        2.0,
        theme::ACCENT_FILL,
    );
    let handle = now.clamp(rect.left() + 3.0, rect.right() - 3.0);
    ui.painter().rect_filled(
        Rect::from_x_y_ranges(handle - 3.0..=handle + 3.0, rect.bottom() - 3.0..=rect.bottom()),
        1.0,
        theme::ACCENT,
    );
    ui.painter().text(
        rect.left_center() + vec2(7.0, -1.0),
        Align2::LEFT_CENTER,
        spec.name,
        theme::BODY,
        theme::TEXT,
    );

    if !type_value(ui, context, control, &response, value_rect) {
        let colour = if value == spec.default { theme::FAINT } else { theme::TEXT };
        ui.painter().text(
            rect.right_center() - vec2(7.0, 1.0),
            Align2::RIGHT_CENTER,
            control.text(value),
            theme::BODY,
            colour,
        );
    }
    let fine = if ui.input(|input| input.modifiers.shift) { FINE_SHARE } else { 1.0 };
    drag(ui, context, control, &response, |position| {
        position + fine * response.drag_delta().x / rect.width()
    });
    if response.double_clicked() {
        context.set(control, spec.default);
    }
    response
        .on_hover_cursor(CursorIcon::ResizeHorizontal)
        .on_hover_text(format!("{}.\n{HINT}", spec.help))
}

/// Makes one gesture of a drag. `moved` takes the control's position, from 0 to 1, to the next.
pub fn drag(
    ui: &Ui,
    context: &Context,
    control: Control,
    response: &Response,
    moved: impl Fn(f32) -> f32,
) {
    let id = response.id.with(control.spec().id);
    if response.drag_started() {
        context.host.automate(control, Gesture::Begin);
        ui.data_mut(|data| {
            data.insert_temp(id, control.position(context.settings.controls[control]))
        });
    }
    if response.dragged() {
        // The position is kept unrounded, or a slow drag would never leave its step.
        let position = moved(ui.data(|data| data.get_temp(id)).unwrap_or(0.0)).clamp(0.0, 1.0);
        ui.data_mut(|data| data.insert_temp(id, position));
        context.host.automate(control, Gesture::Set(control.at_position(position)));
    }
    if response.drag_stopped() {
        context.host.automate(control, Gesture::End);
    }
}

/// Shows a text field once the value has been clicked, and says whether it did.
fn type_value(
    ui: &mut Ui,
    context: &Context,
    control: Control,
    response: &Response,
    rect: Rect,
) -> bool {
    let id = response.id.with("text");
    let begins = response.clicked()
        && !response.double_clicked()
        && response.interact_pointer_pos().is_some_and(|at| rect.contains(at));
    let Some(mut text) =
        ui.data_mut(|data| data.remove_temp::<String>(id)).or(begins.then(String::new))
    else {
        return false;
    };
    let field = TextEdit::singleline(&mut text)
        .id(id)
        .align(Align2::RIGHT_CENTER)
        .hint_text(control.text(context.settings.controls[control]));
    let field = ui.new_child(UiBuilder::new().max_rect(rect)).add(field);
    if begins {
        field.request_focus();
    }
    if begins || !field.lost_focus() {
        ui.data_mut(|data| data.insert_temp(id, text));
    } else if let Some(value) =
        control.parse(&text).filter(|_| !ui.input(|input| input.key_pressed(Key::Escape)))
    {
        context.set(control, value);
    }
    true
}
